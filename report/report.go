// Package report writes the answer to a siting problem as the command does: as a summary, as one HTML page, or as JSON.
package report

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/report"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/siting"
)

// Plan is a problem and what siting.Solve made of it.
type Plan struct {
	Title   string
	Problem siting.Problem
	Result  siting.Result

	// File is the one that the problem came from, if any. It gives the names, the map and the unit.
	File *mcpio.File
	// Without one, Places gives the map; its Columns are all the sites, with the existing ones last. It may be nil.
	Places *mcpio.Places
	// Unit is what a distance is called, as in "km", in the place of what the file says.
	Unit string
}

// WriteText writes the summary.
func (p Plan) WriteText(w io.Writer) error { return p.write(w, report.Report.WriteText) }

// WriteHTML writes the page. It has no script and fetches nothing.
func (p Plan) WriteHTML(w io.Writer) error { return p.write(w, report.Report.WriteHTML) }

// WriteJSON writes one object. docs/results.md describes its keys.
func (p Plan) WriteJSON(w io.Writer) error { return p.write(w, report.Report.WriteJSON) }

func (p Plan) write(w io.Writer, as func(report.Report, io.Writer) error) error {
	inst, err := p.Problem.Covering(context.Background())
	if err != nil {
		return err
	}
	file, err := p.file(inst)
	if err != nil {
		return err
	}
	q := p.Problem
	if !p.fits(inst) {
		return fault.Invalid("the result is not one of this problem")
	}
	q.Instance, q.Weights, file.Unit = inst, nil, cmp.Or(p.Unit, file.Unit)
	r := report.Report{Name: cmp.Or(p.Title, "Plan"), File: &file, Problem: q.Problem, Sites: report.Sites{Problem: q, Solved: true}}
	r.Sites.Assigns = q.Objective != siting.Coverage || q.Fade != nil || p.Result.Decided
	r.Take(p.Result)
	return as(r, w)
}

// fits reports whether the result has only rows and sites that the problem has.
func (p Plan) fits(inst *mcp.Instance) bool {
	r := p.Result
	fits := r.Columns != nil && len(r.Loads) == len(r.Columns)+p.Problem.Existing && len(r.Terms) >= len(p.Problem.Terms)
	for site := range r.Loads {
		fits = fits && site < inst.Columns()+p.Problem.Existing
	}
	for _, j := range r.Columns {
		fits = fits && j >= 0 && j < inst.Columns()
	}
	for _, share := range r.Assignment {
		fits = fits && share.Row < inst.Rows()
	}
	for _, left := range r.Unserved {
		fits = fits && left.Row < inst.Rows()
	}
	return fits
}

// file returns what the report is to take the names and the places from.
func (p Plan) file(inst *mcp.Instance) (file mcpio.File, err error) {
	columns, existing := inst.Columns(), p.Problem.Existing
	if p.File != nil {
		if own := siting.FromFile(p.File); own.Instance == nil || own.Instance.Rows() != inst.Rows() || own.Instance.Columns() != columns || own.Existing != existing {
			return file, fault.Invalid("the file is not that of this problem")
		}
		file = *p.File
		if file.Instance, distance.Of(&file).Of = inst, matrix.Of(inst); file.Places != nil && p.Problem.Radii == nil { // the problem may have another radius
			file.Places = new(*file.Places)
			file.Places.Radius = p.Problem.Radius
		}
		return file, nil
	}
	if file.Instance = inst; existing > 0 {
		var names []string
		for k := range existing {
			names = append(names, fmt.Sprintf("existing %d", k+1))
		}
		file.Existing = &mcpio.File{}
		if file.Existing.Instance, err = mcp.New(inst.Rows(), make([][]int, existing), mcp.WithColumnNames(names)); err != nil {
			return file, err
		}
	}
	if p.Places == nil {
		return file, nil
	} else if len(p.Places.Rows) != inst.Rows() || len(p.Places.Columns) != columns+existing {
		return file, fault.Invalid("there are %d rows and %d sites, but places for %d and %d", inst.Rows(), columns+existing, len(p.Places.Rows), len(p.Places.Columns))
	}
	if file.Places = new(*p.Places); p.Places.Degrees {
		file.Unit = "m"
	}
	if file.Places.Columns = p.Places.Columns[:columns]; existing > 0 {
		file.Existing.Places = new(*p.Places)
		file.Existing.Places.Columns = p.Places.Columns[columns:]
	}
	return file, nil
}
