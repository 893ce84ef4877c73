package report

import (
	"encoding/json"
	"io"
)

// jsonVersion goes up only if a key changes its meaning. Keys may be added without it.
const jsonVersion = 1

type jsonResult struct {
	Version       int               `json:"version"`
	Columns       []string          `json:"columns"`
	Cost          float64           `json:"cost"`
	Uncovered     float64           `json:"uncovered"`
	Covered       float64           `json:"covered"`
	Bound         float64           `json:"bound"`
	Optimal       bool              `json:"optimal"`
	FoundBy       string            `json:"found_by"`
	BoundBy       string            `json:"bound_by"`
	Feasible      bool              `json:"feasible"`
	Stop          string            `json:"stop"`
	Seconds       float64           `json:"seconds"`
	Terms         []jsonTerm        `json:"terms"`
	Phases        []jsonPhase       `json:"phases"`
	UncoveredRows []string          `json:"uncovered_rows"`
	Uncoverable   []string          `json:"uncoverable_rows"`
	Redundant     []string          `json:"redundant_columns"`
	Charges       []jsonPair        `json:"charged_pairs"`
	Warnings      []string          `json:"warnings"`
	Size          int               `json:"select"`
	Shortfall     *float64          `json:"shortfall,omitempty"`
	Tied          bool              `json:"tied"`
	Alternatives  []jsonAlternative `json:"alternatives"`
}

type jsonAlternative struct {
	Columns   []string `json:"columns"`
	Cost      float64  `json:"cost"`
	Uncovered float64  `json:"uncovered"`
}

type jsonTerm struct {
	Name     string   `json:"name"`
	Weight   float64  `json:"weight"`
	Value    float64  `json:"value"`
	Required bool     `json:"hard"`
	Used     *float64 `json:"used,omitempty"`
	Limit    *float64 `json:"limit,omitempty"`
}

type jsonPair struct {
	Term    string    `json:"term"`
	Columns [2]string `json:"columns"`
	Value   float64   `json:"value"`
}

type jsonPhase struct {
	Phase       int      `json:"phase"`
	Stage       string   `json:"stage"`
	Seconds     float64  `json:"seconds"`
	Cost        float64  `json:"cost"`
	Solver      string   `json:"solver,omitempty"`
	SolverCalls *int     `json:"solver_calls,omitempty"`
	Linear      *float64 `json:"linear_cost,omitempty"`
	Fallback    string   `json:"fallback,omitempty"`
	Moves       *int64   `json:"moves,omitempty"`
}

// WriteJSON writes the result as one object. docs/results.md describes its keys.
func (r Report) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(r.json())
}

func (r Report) json() jsonResult {
	res, inst := r.Result, r.File.Instance
	out := jsonResult{
		Version: jsonVersion, Columns: names(res.Columns, inst.ColumnName),
		Cost: res.Cost, Uncovered: res.Uncovered, Covered: inst.TotalWeight() - res.Uncovered,
		Bound: res.Bound, Optimal: res.Optimal, Feasible: res.Violation == 0, FoundBy: res.FoundBy, BoundBy: res.BoundBy,
		Stop: string(res.Stop), Seconds: res.Elapsed.Seconds(),
		UncoveredRows: names(res.UncoveredRows, inst.RowName), Uncoverable: names(res.Uncoverable, inst.RowName),
		Redundant: names(res.Redundant, inst.ColumnName), Terms: []jsonTerm{}, Warnings: r.warnings(),
		Size: len(res.Columns), Tied: res.Tied, Alternatives: []jsonAlternative{},
	}
	if r.Problem.HasTarget() || res.Shortfall > 0 {
		out.Shortfall = &res.Shortfall
	}
	for _, a := range res.Alternatives {
		out.Alternatives = append(out.Alternatives, jsonAlternative{names(a.Columns, inst.ColumnName), a.Cost, a.Uncovered})
	}
	for k, t := range res.Terms {
		term := jsonTerm{Name: t.Name, Weight: t.Weight, Value: t.Value, Required: t.Required}
		if limit, ok := r.limit(k); ok {
			term.Used, term.Limit = new(limit.Of.Value(res.Columns)), &limit.Most
		}
		out.Terms = append(out.Terms, term)
	}
	charges, listed := r.charges()
	if listed {
		out.Charges = []jsonPair{}
	}
	for _, c := range charges {
		out.Charges = append(out.Charges, jsonPair{c.Term, [2]string{inst.ColumnName(c.A), inst.ColumnName(c.B)}, c.Value})
	}
	for _, p := range res.Phases {
		phase := jsonPhase{Phase: p.Number, Stage: p.Stage, Seconds: p.Elapsed.Seconds(), Cost: p.Best.Cost, Solver: p.Solver}
		switch p.Number {
		case 1:
			phase.SolverCalls, phase.Linear = &p.SolverCalls, &p.Linear
		case 2:
			phase.Moves = &p.Moves
		}
		if p.Fallback != nil {
			phase.Fallback = p.Fallback.Error()
		}
		out.Phases = append(out.Phases, phase)
	}
	return out
}

func names(items []int, name func(int) string) []string {
	all := make([]string, len(items))
	for i, item := range items {
		all[i] = name(item)
	}
	return all
}
