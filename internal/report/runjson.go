package report

import (
	"encoding/json"
	"io"
	"time"

	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/internal/sorted"
)

type jsonRunCut struct {
	Version       int          `json:"version"`
	Tasks         int          `json:"tasks"`
	Drivers       int          `json:"drivers"`
	Pay           float64      `json:"pay"`
	Crossings     int          `json:"crossings"`
	Cost          float64      `json:"cost"`
	Bound         float64      `json:"bound"`
	Optimal       bool         `json:"optimal"`
	Feasible      bool         `json:"feasible"`
	UncoveredRows []string     `json:"uncovered_rows"`
	Barred        []jsonBarred `json:"barred"`
	FoundBy       string       `json:"found_by"`
	BoundBy       string       `json:"bound_by"`
	Stop          string       `json:"stop"`
	Seconds       float64      `json:"seconds"`
	Warnings      []string     `json:"warnings"`
	Duties        []jsonDuty   `json:"duties"`
	LeftOut       []string     `json:"left_out"`
	Chained       int          `json:"chained"`
	Extra         float64      `json:"extra"`
	Date          string       `json:"date,omitempty"`
	Vehicles      int          `json:"vehicles,omitempty"`
	Blocks        []jsonBlock  `json:"blocks"`
	Changed       []jsonChange `json:"changed,omitzero"`
}

type jsonBlock struct {
	ID      string   `json:"id"`
	Tasks   []string `json:"tasks"`
	Vehicle int      `json:"vehicle"`
}

type jsonChange struct {
	Run    int      `json:"run"`
	Gained []string `json:"gained"`
	Lost   []string `json:"lost"`
	How    string   `json:"how"`
}

type jsonPay struct {
	Driving  float64 `json:"driving"`
	Other    float64 `json:"other_work"`
	MakeUp   float64 `json:"make_up"`
	Overtime float64 `json:"overtime"`
	Premium  float64 `json:"premium"`
}

type jsonBarred struct {
	Task string `json:"task"`
	Rule string `json:"rule"`
	Why  string `json:"why"`
}

type jsonDuty struct {
	Tasks  []string     `json:"tasks"`
	Rides  []string     `json:"rides"`
	Start  float64      `json:"start"`
	End    float64      `json:"end"`
	Work   float64      `json:"work"`
	Pay    float64      `json:"pay"`
	Pieces int          `json:"pieces"`
	Splits int          `json:"splits"`
	Depot  string       `json:"depot,omitempty"`
	Extra  float64      `json:"extra,omitempty"`
	Run    int          `json:"run"`
	Kind   crew.RunKind `json:"kind"`
	Paid   jsonPay      `json:"pay_parts"`
}

func idsOf(tasks []*crew.Task) []string {
	return names(sorted.All(len(tasks)), func(k int) string { return tasks[k].ID })
}

// WriteJSON writes the plan as one object. docs/crew.md describes its keys.
func (r RunCut) WriteJSON(w io.Writer) error {
	res := r.Result
	out := jsonRunCut{
		crew.CutVersion, len(r.Problem.Tasks), len(res.Duties), res.Pay, res.Crossings, res.Cost, res.Bound, res.Optimal, res.Feasible,
		idsOf(res.Uncovered), []jsonBarred{}, res.FoundBy, res.BoundBy, string(res.Stop), res.Elapsed.Seconds(), append([]string{}, r.warnings()...), []jsonDuty{},
		append([]string{}, r.Reading.LeftOut...), r.Reading.Chained, res.Extra, "", res.Vehicles, []jsonBlock{}, nil,
	}
	if !r.Problem.Date.IsZero() {
		out.Date = r.Problem.Date.Format(time.DateOnly)
	}
	for _, b := range res.Blocks {
		out.Blocks = append(out.Blocks, jsonBlock{b.ID, idsOf(b.Tasks), b.Vehicle})
	}
	if r.Problem.Start != nil {
		out.Changed = []jsonChange{}
	}
	for _, c := range res.Changed {
		out.Changed = append(out.Changed, jsonChange{c.Run, append([]string{}, c.Gained...), append([]string{}, c.Lost...), c.String()})
	}
	for _, b := range res.Barred {
		out.Barred, out.Warnings = append(out.Barred, jsonBarred{b.Task.ID, b.Rule, b.Why}), append(out.Warnings, b.String())
	}
	for _, d := range res.Duties {
		out.Duties = append(out.Duties, jsonDuty{idsOf(d.Tasks), idsOf(d.Rides), d.Start, d.End, d.Work, d.Pay, d.Pieces, d.Splits, d.Depot, d.Extra, d.Run, d.Kind, jsonPay(d.Paid)})
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(out)
}
