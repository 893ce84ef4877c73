package mcpio

import (
	"io"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sheet"
	"github.com/maxcover/maxcover/internal/sorted"
)

// service is how one row is covered.
type service struct {
	covers   int
	column   string // the nearest
	distance float64
}

// WriteAssignment writes each row with its weight, how many of columns and of the existing sites cover it, the nearest of those with its
// distance, and any need. Of two as near, or if file has no distances, it names an existing site, or else the first in the file.
func (o Output) WriteAssignment(w io.Writer, file *File, columns []int) error {
	if err := checkColumns(file, columns); err != nil {
		return err
	}
	inst, measured := file.Instance, file.distance() != nil
	rows := make([]service, inst.Rows())
	if e := file.Existing; e != nil && e.Instance.Rows() == len(rows) {
		e.serve(rows, sorted.All(e.Instance.Columns()))
	}
	file.serve(rows, sorted.Union(columns))
	table := sheet.Table{Name: "assignment", Header: []string{"row", "weight", "covers", "column"}}
	if measured {
		table.Header = append(table.Header, "distance")
	}
	width, needs := len(table.Header), matrix.Of(inst).Multiple()
	if needs {
		table.Header = append(table.Header, "need")
	}
	table.Records = func(yield func([]sheet.Cell) bool) {
		for row, s := range rows {
			record := [6]sheet.Cell{sheet.TextCell(inst.RowName(row)), sheet.NumberCell(inst.Weight(row)), sheet.NumberCell(float64(s.covers))}
			if s.covers > 0 {
				record[3], record[4] = sheet.TextCell(s.column), sheet.NumberCell(s.distance)
			}
			if needs {
				record[width] = sheet.NumberCell(float64(inst.Need(row)))
			}
			if !yield(record[:len(table.Header)]) {
				return
			}
		}
	}
	if p := file.Places; o == AsGeoJSON && p != nil && len(p.Rows) == len(rows) {
		return writeGeoJSON(w, table, p, func(row int) Point { return p.Rows[row] })
	}
	return o.write(w, table)
}

// serve notes what some columns cover.
func (f *File) serve(rows []service, columns []int) {
	distance := f.distance()
	for _, j := range columns {
		name := f.Instance.ColumnName(j)
		for k, row := range matrix.Of(f.Instance).Column(j) {
			s, d := &rows[row], 0.0
			if distance != nil {
				d = distance(j, k)
			}
			if s.covers++; s.covers == 1 || d < s.distance {
				s.column, s.distance = name, d
			}
		}
	}
}

// distance returns a function that gives the distance from a column to the kth of its rows; or nil.
func (f *File) distance() func(column, k int) float64 {
	switch p := f.Places; {
	case f.distances != nil && f.distances.of == f.Instance:
		return func(column, k int) float64 { return f.distances.columns[column][k] }
	case p != nil && len(p.Rows) == f.Instance.Rows() && f.Format != Pairs && f.Format != Matrix:
		return func(column, k int) float64 {
			return p.distance(p.Columns[column], p.Rows[matrix.Of(f.Instance).Column(column)[k]])
		}
	}
	return nil
}
