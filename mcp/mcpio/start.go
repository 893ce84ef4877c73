package mcpio

import (
	"cmp"
	"encoding/json"
	"io"
	"slices"
	"strings"

	"github.com/maxcover/maxcover/internal/sheet"
	"github.com/maxcover/maxcover/internal/sorted"
)

// Start is an earlier plan with its assignment, as far as a file still has its sites and rows.
type Start struct {
	Columns []int
	// Assignment is for siting.Problem.Previous: a site that is gone is -1. It is nil if the plan has none.
	Assignment []Share
	// Partial says that it may lack some rows. A table of chosen columns has none of an existing site, and no shares of one that is split.
	Partial bool
	// WithdrawnColumns and WithdrawnRows are the names that the file does not have.
	WithdrawnColumns, WithdrawnRows []string
}

// ReadStart is like [ReadPlan], and also reads which site served each row. It takes the JSON result, the table of
// [Output.WriteShares], or that of [Output.WriteSelection].
func ReadStart(r io.Reader, name string, file *File) (Start, error) {
	if err := checkColumns(file, nil); err != nil {
		return Start{}, err
	}
	input, start := sideInput(r, name), &startReader{}
	_, err := input.read(Options{Limits: Limits{}.withDefaults()}, func(in *source) error {
		start = &startReader{file: file, in: in}
		return start.read()
	})
	if err == nil && start.Columns == nil {
		start.Columns, err = readSelection(input, file.Instance, &start.WithdrawnColumns)
	}
	if err != nil {
		return Start{}, err
	}
	return start.Start, nil
}

type startReader struct {
	Start
	file              *File
	in                *source
	findRow, findSite func(name string) (int, error)
	served            map[int]float64 // by row
}

func (s *startReader) read() error {
	layouts := []layout{{needs: []string{"row", "column"}, accepts: []string{"share"}}, {needs: []string{"id", "rows"}}}
	var t *table
	var err error
	if s.in.json == nil {
		t, err = (&tableSet{}).open(s.in, layouts)
	} else if objects, failed := s.in.parseJSON(); failed != nil {
		return failed
	} else if objects[0].member("columns") != nil {
		return s.readResult(objects[0])
	} else {
		t, err = (&tableSet{}).openObjects(s.in, objects, layouts)
	}
	switch {
	case err != nil || len(t.guessed) > 0: // it may still be a list of columns
		return nil
	case t.has("rows"):
		return s.readLists(t)
	}
	return s.readShares(t)
}

func (s *startReader) begin() {
	inst := s.file.Instance
	rows := make([]string, inst.Rows())
	for row := range rows {
		rows[row] = inst.RowName(row)
	}
	s.Assignment, s.served, s.findRow, s.findSite = []Share{}, map[int]float64{}, nameFinder("row", rows), columnFinder(inst)
	if e := s.file.Existing; e != nil {
		column, existing := s.findSite, columnFinder(e.Instance)
		s.findSite = func(name string) (int, error) {
			if j, err := column(name); err == nil {
				return j, nil
			}
			k, err := existing(name)
			return inst.Columns() + k, err
		}
	}
}

// add returns the site, or -1 if that is gone.
func (s *startReader) add(row, column string, share float64) (site int, err error) {
	const rounding = 1.001 // of shares that were saved with few digits
	if site, err = s.in.findCell(s.findSite, column); err != nil {
		site = -1
	}
	i, err := s.in.findCell(s.findRow, row)
	if err != nil {
		if last := len(s.WithdrawnRows) - 1; last < 0 || s.WithdrawnRows[last] != row {
			s.WithdrawnRows = append(s.WithdrawnRows, strings.Clone(row))
		}
		return site, nil
	}
	if !(share >= 0 && s.served[i]+share <= rounding) {
		return site, s.in.fault("the shares of row %s come to %v; want 0 to 1", quote(row), s.served[i]+share)
	}
	if share = min(share, 1-s.served[i]); share > 0 {
		s.Assignment, s.served[i] = append(s.Assignment, Share{i, site, share}), s.served[i]+share
	}
	return site, nil
}

func (s *startReader) readResult(result jsonObject) error {
	var shares []json.RawMessage
	if err := decodeMember(s.in, result, "assignment", &shares); err != nil || shares == nil {
		return err
	}
	s.begin()
	for _, raw := range shares {
		share := struct {
			Row, Column json.RawMessage
			Share       float64
		}{Share: 1}
		if err := json.Unmarshal(raw, &share); err != nil {
			return s.in.jsonFault("a line of the assignment", raw, err)
		}
		if _, err := s.add(jsonCell(share.Row).Shown, jsonCell(share.Column).Shown, share.Share); err != nil {
			return err
		}
	}
	return nil
}

// readShares takes the columns that serve anything as those that were chosen.
func (s *startReader) readShares(t *table) error {
	s.begin()
	chosen := []int{}
	err := t.each(func() (err error) {
		column, share := t.get("column"), 1.0
		if column == "" {
			return nil
		} else if t.has("share") {
			share, err = t.in.parseAmount("share", t.cell("share"))
		}
		site, failed := s.add(t.get("row"), column, share)
		if site >= 0 && site < s.file.Instance.Columns() {
			chosen = append(chosen, site)
		} else if site < 0 && !slices.Contains(s.WithdrawnColumns, column) {
			s.WithdrawnColumns = append(s.WithdrawnColumns, strings.Clone(column))
		}
		return cmp.Or(err, failed)
	})
	s.Columns = append([]int{}, sorted.Union(chosen)...)
	return err
}

// readLists leaves out a row that several columns have.
func (s *startReader) readLists(t *table) error {
	s.begin()
	var columns, lists []string
	err := t.each(func() error {
		list := t.get("rows")
		if t.in.scanner != nil {
			list, _ = sheet.Unescape(list)
		}
		for k := t.place["rows"] + 1; k < len(t.header) && t.header[k] == "rows"+sheet.Continued; k++ {
			list += t.at(k)
		}
		columns, lists = append(columns, strings.Clone(t.get("id"))), append(lists, strings.Clone(list))
		return nil
	})
	style, times := styleOf(lists, nil), map[string]int{}
	for _, list := range lists {
		for row := range style.names(list) {
			times[row]++
		}
	}
	s.Partial = s.file.Existing != nil
	for k, list := range lists {
		for row := range style.names(list) {
			if s.Partial = s.Partial || times[row] > 1; times[row] == 1 && err == nil {
				_, err = s.add(row, columns[k], 1)
			}
		}
	}
	return err
}
