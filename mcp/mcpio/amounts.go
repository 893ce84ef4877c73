package mcpio

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sheet"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
)

// This file reads amounts, the rows' targets, and the edges between columns.

// readsAmounts reports whether the file is to have File.Amounts.
func (o Options) readsAmounts() bool {
	return o.Amounts || o.Chances || o.Rivals != "" || o.Fields["amount"]+o.Fields["target"]+o.Fields["share"] != ""
}

// cellsAreAmounts reports whether those of a matrix are.
func (o Options) cellsAreAmounts() bool { return o.readsAmounts() && !o.measures() && o.Above == nil }

// takeAmount sets the amount of the next entry. One that is missing is 0.
func (l *pairList) takeAmount(cell sheet.Cell) (err error) {
	if l.amount = 0; sheet.Missing(cell.Shown) {
		return nil
	}
	var share bool
	if l.amount, share, err = l.in.parsePart("amount", cell); err == nil && l.chances && l.amount > 1 {
		return l.in.fault("amount %s is no chance; want 0 to 1%s", cell.Shown, map[bool]string{false: ", or a percentage with its sign"}[share])
	}
	return err
}

// takeListedAmount is takeAmount for a table of pairs. There a line is written for its amount, so one that has none gets a warning.
func (l *pairList) takeListedAmount(t *table) error {
	if sheet.Missing(t.get("amount")) {
		l.noAmount = append(l.noAmount, l.in.number)
	}
	return l.takeAmount(t.cell("amount"))
}

// parsePart parses a number of at least 0, or a percentage, and reports which it was.
func (in *source) parsePart(what string, cell sheet.Cell) (v float64, percent bool, err error) {
	number, percent := strings.CutSuffix(cell.Shown, "%")
	if percent && cell.Kind == sheet.Text {
		v, err = in.parseAmount(what, sheet.TextCell(strings.TrimSpace(number)))
		return v / 100, true, err
	}
	v, err = in.parseAmount(what, cell)
	return v, percent, err
}

// cover says that a column covers a row, or gives it the amount that was last taken.
func (l *pairList) cover(e entry) {
	if l.amounts == nil {
		l.entries = append(l.entries, e)
	} else if l.amount > 0 {
		l.entries, l.amounts = append(l.entries, e), append(l.amounts, listedAmount{l.amount, l.in.number})
	}
}

type listedAmount struct {
	value float64
	line  int
}

// given returns each column's amounts, or nil if the table has none. Those of a pair that is listed twice add up, unless they are chances.
func (l *pairList) given() ([][]mcp.Amount, error) {
	if l.amounts == nil {
		return nil, nil
	}
	if l.noAmount != nil {
		l.in.warn("an amount that is missing counts 0: %s", l.in.lines(l.noAmount...))
	}
	order := make([][]int32, len(l.sites.names.names))
	for k, e := range l.entries {
		order[e.column] = append(order[e.column], int32(k))
	}
	var twice []int
	columns, seenIn, all := make([][]mcp.Amount, len(order)), make([]int32, len(l.weights.rows.names)), make([]mcp.Amount, 0, len(l.entries))
	for j, list := range order {
		for _, k := range list {
			row := l.entries[k].row
			if seenIn[row] == int32(j+1) {
				twice = append(twice, l.amounts[k].line)
			}
			all, seenIn[row] = append(all, mcp.Amount{Row: int(row), Value: l.amounts[k].value}), int32(j+1)
		}
		columns[j] = all[len(all)-len(list):]
	}
	if slices.Sort(twice); twice != nil && l.chances {
		l.in.number = twice[0]
		return nil, l.in.fault("this pair is listed before, and two chances do not add up; keep one of the two lines")
	} else if twice != nil {
		l.in.warn("some pairs are listed more than once, and their amounts are added up; delete any that is only a repeat: %s", l.in.lines(twice...))
	}
	return columns, nil
}

// ownTarget is what a table says that a row must hold.
type ownTarget struct {
	value        float64
	share, given bool
}

// takeTarget reads a row's own target. A share above 0 beats an amount.
func (w *weights) takeTarget(t *table, row int) error {
	if !t.has("target") && !t.has("share") {
		return nil
	}
	var own ownTarget
	for _, role := range []string{"target", "share"} {
		if sheet.Missing(t.get(role)) {
			continue
		}
		v, percent, err := t.in.parsePart(role, t.cell(role))
		if share := percent || role == "share"; err != nil {
			return err
		} else if share && v > 1 {
			return t.in.fault("%s %s is more than all that there is; a share is at most 1, or 100%% with its sign", role, t.get(role))
		} else if v > 0 || !own.given {
			own = ownTarget{v, share, true}
		}
	}
	w.targets = append(w.targets, make([]ownTarget, max(row+1-len(w.targets), 0))...)
	if before := w.targets[row]; own.given && before.given && own != before {
		return t.in.fault("row %s has the target %v here, but %v before", quote(w.rows.names[row]), own.value, before.value)
	} else if own.given {
		w.targets[row] = own
	}
	return nil
}

// amountsOf returns those that the table gave each column, or else 1 for each row that it covers.
func (f *File) amountsOf() [][]mcp.Amount {
	if f == nil {
		return nil
	} else if f.given != nil {
		return f.given
	}
	columns := make([][]mcp.Amount, f.Instance.Columns())
	for j := range columns {
		for row := range f.Instance.RowsOf(j) {
			columns[j] = append(columns[j], mcp.Amount{Row: row, Value: 1})
		}
	}
	return columns
}

// makeAmounts is called once a file has all its columns. It puts their instance in the place of the file's.
func (f *File) makeAmounts(copies []int) (err error) {
	m := matrix.Of(f.Instance)
	if m.Multiple() {
		return errors.New("a row's need counts columns, and its amounts do not; give it a target in the place of --field need")
	}
	rows, columns := m.Names()
	options := []mcp.Option{mcp.WithWeights(m.Weights()), mcp.WithRowNames(rows), mcp.WithColumnNames(columns), mcp.WithHeld(f.Existing.amountsOf()), mcp.WithCopies(copies)}
	if f.Amounts, err = mcp.NewAmounts(m.Rows(), f.amountsOf(), options...); err != nil {
		return err
	}
	if f.Instance, f.given = f.Amounts.Instance(), nil; f.Existing != nil {
		existing := matrix.Of(f.Existing.Instance)
		matrix.Of(f.Instance).SetExisting(existing.Counts(sorted.All(existing.Columns())))
	}
	if f.targets != nil {
		f.Targets = slices.Repeat([]float64{math.NaN()}, m.Rows())
	}
	all := f.Amounts.All()
	for row, own := range f.targets {
		if own.given && own.share {
			f.Targets[row] = own.value * all[row]
		} else if own.given {
			f.Targets[row] = own.value
		}
	}
	return nil
}

// finishColumns gives a file its amounts, and its copies of each column.
func (f *File) finishColumns(o Options) error {
	var copies []int
	n, m := f.Instance.Columns(), matrix.Of(f.Instance)
	if o.Copies > 1 && (o.Copies > o.Limits.Columns/max(n, 1) || o.Copies > o.Limits.NonZeros/max(m.NonZeros(), 1)) {
		return fmt.Errorf("with %d copies of each column, its size is %w", o.Copies, ErrLimit)
	} else if o.Copies > 1 {
		copies = slices.Repeat([]int{o.Copies}, n)
	}
	var err error
	if o.readsAmounts() || f.Format == Marxan {
		err = f.makeAmounts(copies)
	} else if copies != nil {
		if m, err = m.Repeated(copies); err == nil {
			f.Instance = matrix.Hold(new(mcp.Instance), m)
		}
	}
	if err != nil || copies == nil {
		return err
	}
	originals := make([]int, f.Instance.Columns())
	for j := range originals {
		originals[j] = f.Instance.Original(j)
	}
	f.pickAttributes(originals)
	for k := 0; f.Existing != nil && k < f.Existing.Instance.Columns(); k++ {
		originals = append(originals, n+k)
	}
	sites := distance.List(originals)
	f.measured = distance.Set{ToSites: distance.Part(f.measured.ToSites, nil, sites), Between: distance.Part(f.measured.Between, sites, sites)}
	return nil
}

// readNeighbours reads Options.Neighbours.
func (s *tableSet) readNeighbours(file *File) error {
	find := columnFinder(file.Instance)
	return s.readSide(s.options.Neighbours, layout{purpose: "neighbours", needs: []string{"a", "b", "length"}}, func(t *table) (err error) {
		file.Edges, err = t.readBorders(func(name string) (int, error) {
			j, err := t.in.findCell(find, name)
			if err != nil && file.Existing != nil {
				if _, other := t.in.findCell(columnFinder(file.Existing.Instance), name); other == nil {
					return 0, fmt.Errorf("%s is an existing site, which has no boundary; make it a column, and give --fix", quote(name))
				}
			}
			if err != nil && s.options.Candidates == "" && (file.Format == Pairs || file.Format == Matrix) {
				err = fmt.Errorf("%w; list every column in --candidates, those that give nothing too", err)
			}
			return j, err
		})
		return cmp.Or(err, s.checkOwn(t))
	})
}

// checkOwn refuses a role of a table that was given to a header which it lacks.
func (s *tableSet) checkOwn(t *table) error {
	for _, role := range t.needs {
		if header, given := s.options.Fields[role]; given && !s.given(t, role) {
			return t.in.wholeFault("%s=%s has no effect: the header is %s", role, header, quote(strings.Join(t.header, ", ")))
		}
	}
	return nil
}

// readBorders reads the roles a, b and length. It warns of a pair that has two lengths.
func (t *table) readBorders(find func(name string) (int, error)) ([]mcp.Edge, error) {
	edges, lines := []mcp.Edge{}, []int32{}
	err := t.each(func() error {
		var ends [2]int
		for k, role := range []string{"a", "b"} {
			name, err := t.name(role)
			if err != nil {
				return err
			}
			if ends[k], err = find(name); err != nil {
				return t.in.fault("%w", err)
			}
		}
		if len(edges) >= t.in.limits.NonZeros {
			return t.in.overLimit("the number of edges", t.in.limits.NonZeros)
		}
		length, err := t.in.parseAmount("length", t.cell("length"))
		edges, lines = append(edges, mcp.Edge{A: min(ends[0], ends[1]), B: max(ends[0], ends[1]), Length: length}), append(lines, int32(t.in.number))
		return err
	})
	order, unlike := distance.All(len(edges)), []int(nil)
	slices.SortFunc(order, func(a, b int32) int { return cmp.Or(edges[a].A-edges[b].A, edges[a].B-edges[b].B, int(a-b)) })
	for k := 1; k < len(order); k++ {
		const rounding = 1e-6
		if e, f := edges[order[k-1]], edges[order[k]]; e.A == f.A && e.B == f.B && e.A != e.B && math.Abs(e.Length-f.Length) > rounding*e.Length {
			unlike = append(unlike, int(lines[order[k]]))
		}
	}
	if slices.Sort(unlike); unlike != nil {
		t.in.warn("a pair counts once, at the length that it has first; some have another on %s", t.in.lines(unlike...))
	}
	return edges, err
}

// Reserve returns the problem of a Marxan project: the least cost plus BLM times the boundary, with every target a hard rule.
// It serves any file that has Amounts, and a target for each row. A column with no cost of its own costs 1.
func (f *File) Reserve() mcp.Problem {
	cost := mcp.Count(1)
	if costs := f.Attrs["cost"]; costs != nil {
		cost = mcp.ColumnCost(1, costs)
	}
	return mcp.Problem{
		Instance: f.Instance, SelectMax: f.Instance.Columns(), Fixed: f.Required, Forbidden: f.Forbidden,
		Terms: []mcp.Term{mcp.Require(mcp.Targets(0, f.Amounts.Unweighted(), f.Targets)), cost, mcp.Boundary(f.BLM, f.Edges)},
	}
}
