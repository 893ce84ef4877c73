package report

import (
	"encoding/json"
	"io"
	"math"

	"github.com/maxcover/maxcover/internal/sorted"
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

	Ranking         []jsonRank    `json:"ranking"`
	Then            *jsonSecond   `json:"then,omitempty"`
	Conflict        []string      `json:"conflict"`
	ConflictMinimal *bool         `json:"conflict_minimal,omitempty"`
	Nearest         []jsonNearest `json:"nearest,omitempty"`
	Lacking         *float64      `json:"lacking,omitempty"`
	ShortRows       []jsonShort   `json:"short_rows,omitzero"`
	Groups          []jsonGroup   `json:"groups,omitempty"`
	Existing        []string      `json:"existing,omitzero"`
	Radii           []jsonRadius  `json:"radius_to_reach,omitempty"`
	Boundary        *float64      `json:"boundary,omitempty"`
	Totals          []jsonTotal   `json:"totals,omitzero"`
	jsonService
}

type jsonRank struct {
	Column string  `json:"column"`
	Adds   float64 `json:"adds"`
	Alone  float64 `json:"alone"`
}

type jsonSecond struct {
	Name    string  `json:"name"`
	Value   float64 `json:"value"`
	Optimal bool    `json:"optimal"`
}

type jsonNearest struct {
	Rule  string  `json:"rule"`
	Value float64 `json:"value"`
}

type jsonShort struct {
	Row    string `json:"row"`
	Need   int    `json:"need"`
	Covers int    `json:"covers"`
}

type jsonGroup struct {
	Group   string  `json:"group"`
	Covered float64 `json:"covered"`
	Total   float64 `json:"total"`
	Target  float64 `json:"target"`
}

type jsonRadius struct {
	Row    string  `json:"row"`
	Radius float64 `json:"radius"`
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
	Beside      float64  `json:"seconds_beside,omitempty"`
	SolverCalls *int     `json:"solver_calls,omitempty"`
	Linear      *float64 `json:"linear_cost,omitempty"`
	Fallback    string   `json:"fallback,omitempty"`
	Moves       *int64   `json:"moves,omitempty"`
}

// WriteJSON writes the result as one object. docs/results.md describes its keys.
func (r Report) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	out := r.json()
	for k, radius := range r.radii() {
		if !math.IsInf(radius, 1) {
			out.Radii = append(out.Radii, jsonRadius{out.Uncoverable[k], radius})
		}
	}
	return encoder.Encode(out)
}

func (r Report) json() jsonResult {
	res, inst := r.Result, r.File.Instance
	out := jsonResult{
		Version: jsonVersion, Columns: names(res.Columns, inst.ColumnName),
		Cost: res.Cost, Uncovered: r.missed(res.Solution), Covered: r.whole() - r.missed(res.Solution), Boundary: r.boundary(), Totals: r.totals(),
		Bound: res.Bound, Optimal: res.Optimal, Feasible: res.Violation == 0, FoundBy: res.FoundBy, BoundBy: res.BoundBy,
		Stop: string(res.Stop), Seconds: res.Elapsed.Seconds(),
		UncoveredRows: names(res.UncoveredRows, inst.RowName), Uncoverable: names(res.Uncoverable, inst.RowName),
		Redundant: names(res.Redundant, inst.ColumnName), Terms: []jsonTerm{}, Warnings: r.warnings(),
		Size: len(res.Columns), Tied: res.Tied, Alternatives: []jsonAlternative{}, jsonService: r.jsonService(),
	}
	if r.Problem.HasTarget() || res.Shortfall > 0 {
		out.Shortfall = &res.Shortfall
	}
	for _, a := range res.Alternatives {
		out.Alternatives = append(out.Alternatives, jsonAlternative{names(a.Columns, inst.ColumnName), a.Cost, r.missed(a)})
	}
	for k, t := range res.Terms {
		term := jsonTerm{Name: t.Name, Weight: t.Weight, Value: t.Value, Required: t.Required}
		if used, known := r.used(k, res.Columns); known {
			term.Used, term.Limit = &used, &r.term(k).Limit.Most
		}
		if sum, limit, ok := r.linear(k); ok {
			term.Used, term.Limit = new(sum.Measure(res.Columns)), &limit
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
		phase := jsonPhase{Phase: p.Number, Stage: p.Stage, Seconds: p.Elapsed.Seconds(), Cost: p.Best.Cost, Solver: p.Solver, Beside: p.Beside.Seconds()}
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
	r.addMeaning(&out)
	return out
}

// addMeaning adds the keys that say what each column is worth, what is short, and why.
func (r Report) addMeaning(out *jsonResult) {
	res, inst := r.Result, r.File.Instance
	out.Ranking, out.Conflict = []jsonRank{}, []string{}
	for _, rank := range r.Result.Ranking() {
		out.Ranking = append(out.Ranking, jsonRank{inst.ColumnName(rank.Column), rank.Adds, rank.Alone})
	}
	if res.Then != nil {
		out.Then = &jsonSecond{res.Then.Name, r.second(), res.Then.Optimal}
	}
	for _, rule := range r.conflict() {
		if out.Conflict, out.ConflictMinimal = append(out.Conflict, rule.text), &res.ConflictMinimal; rule.Nearest != nil {
			out.Nearest = append(out.Nearest, jsonNearest{rule.text, *rule.Nearest})
		}
	}
	if r.hasNeeds() {
		out.Lacking, out.ShortRows = &res.Lacking, []jsonShort{}
		for _, short := range res.ShortRows() {
			out.ShortRows = append(out.ShortRows, jsonShort{inst.RowName(short.Row), short.Need, short.Covers})
		}
	}
	for _, g := range r.groups() {
		out.Groups = append(out.Groups, jsonGroup{g.Group, g.Covered, g.Total, g.Target})
	}
	if e := r.File.Existing; e != nil {
		out.Existing = names(sorted.All(e.Instance.Columns()), e.Instance.ColumnName)
	}
}

func names(items []int, name func(int) string) []string {
	all := make([]string, len(items))
	for i, item := range items {
		all[i] = name(item)
	}
	return all
}
