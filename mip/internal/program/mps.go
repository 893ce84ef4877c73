package program

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"strconv"

	"github.com/maxcover/maxcover/internal/exact"
)

// WriteMPS writes p. bound gives the kind and value of each column's bound.
func (p Program) WriteMPS(ctx context.Context, w io.Writer, bound func(column int) (string, int)) error {
	out := bufio.NewWriter(w) // it keeps its first error for Flush
	// CBC guesses the format line by line unless the first says FREE; others read it as part of the name.
	_, _ = out.WriteString("NAME maxcover FREE\nROWS\n N cost\n E c0\n")
	for i := 1; i < p.Constraints() && ctx.Err() == nil; i++ {
		_, _ = fmt.Fprintf(out, " G c%d\n", i)
	}
	_, _ = out.WriteString("COLUMNS\n")
	var name, line []byte
	markers := 0
	mark := func(integer bool) {
		if integer != (markers%2 == 1) {
			markers++
			_, _ = fmt.Fprintf(out, " M%d 'MARKER' '%s'\n", markers, [2]string{"INTEND", "INTORG"}[markers%2])
		}
	}
	for v := range p.Variables() {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		mark(v.Integer())
		name = append(strconv.AppendInt(append(name[:0], ' ', v.Kind), int64(v.number+1), 10), ' ')
		line = line[:0]
		if v.Cost != 0 {
			line = append(strconv.AppendFloat(append(append(line, name...), "cost "...), v.Cost, 'g', -1, 64), '\n')
		}
		for k, i := range v.Constraints {
			line = strconv.AppendInt(append(append(line, name...), 'c'), int64(i), 10)
			line = append(appendNumber(append(line, ' '), v.Values[k]), '\n')
		}
		_, _ = out.Write(line)
	}
	mark(false)
	_, _ = out.WriteString("RHS\n")
	for i := 0; i < p.Constraints() && ctx.Err() == nil; i++ {
		_, _ = fmt.Fprintf(out, " rhs c%d %s\n", i, appendNumber(line[:0], p.RightSide(i)))
	}
	_, _ = out.WriteString("BOUNDS\n")
	for j := 0; j < p.Instance.Columns() && ctx.Err() == nil; j++ {
		kind, value := bound(j)
		_, _ = fmt.Fprintf(out, " %s bound x%d %d\n", kind, j+1, value)
	}
	for r := 0; r < p.Instance.Rows() && ctx.Err() == nil; r++ {
		if p.hasY(r) {
			_, _ = fmt.Fprintf(out, " UP bound y%d 1\n", r+1)
		}
	}
	for k := 0; p.rules != nil && k < len(p.extras) && ctx.Err() == nil; k++ {
		_, _ = fmt.Fprintf(out, " UP bound %c%d 1\n", p.extras[k].kind, k+1)
	}
	for k, own := range p.More.variables {
		_, _ = fmt.Fprintf(out, " UP bound %c%d 1\n", own.kind, k+1)
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	_, _ = out.WriteString("ENDATA\n")
	return out.Flush()
}

func appendNumber(line []byte, v float64) []byte {
	if exact.Whole(v) {
		return strconv.AppendInt(line, int64(v), 10)
	}
	return strconv.AppendFloat(line, v, 'g', -1, 64)
}

// WriteStart writes a selection as CBC reads a start: the number, name and value of every integer variable. CBC takes
// one that is left out to be 0, and then finds the start infeasible.
func (p Program) WriteStart(w io.Writer, columns []int) error {
	out := bufio.NewWriter(w) // it keeps its first error for Flush
	chosen, covers := make([]int, p.Instance.Columns()), make([]int, p.Instance.Rows())
	for _, j := range columns {
		chosen[j] = 1
		for _, r := range p.Matrix().Column(j) {
			covers[r]++
		}
	}
	for j, value := range chosen {
		_, _ = fmt.Fprintf(out, "%d x%d %d\n", j, j+1, value)
	}
	for k, r, line := 0, 0, len(chosen); p.rules != nil && k < len(p.extras); k++ {
		e := &p.extras[k]
		if e.kind != 'b' {
			continue
		}
		for p.first[r+1] <= e.first {
			r++
		}
		value := 0
		if from, to := e.run(); from <= covers[r] && covers[r] <= to {
			value = 1
		}
		_, _ = fmt.Fprintf(out, "%d b%d %d\n", line, k+1, value)
		line++
	}
	return out.Flush()
}
