package mip

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/maxcover/maxcover/mip/internal/program"

	"github.com/maxcover/maxcover/mcp"
)

// WriteMPS writes the linear part of p in free MPS format, for another solver to minimise.
// Column j, counted from 1, is the binary variable xj; row i is yi, the share of its need that it lacks; the pairs are z1, z2 and so
// on, but a pair that breaks a hard rule is a constraint alone. The linear rules, and the rows that they bear on,
// have variables u, v, b and k in place of y. A range of sizes adds the slack s, and a soft [mcp.Sum] the excess o. Under [MaxCovered] the objective is the cost less the
// total weight of the rows, times their needs; but with a target the form has no effect, and the objective is the cost.
//
// A boundary has a variable e for each edge, and a soft target t for the share that it lacks. A curve of amounts is drawn as straight pieces p,
// to within one part in 100,000 of the most that the row can cost.
// Terms that the formulation cannot hold are left out.
func WriteMPS(ctx context.Context, w io.Writer, p mcp.Problem, f Formulation) error {
	l, err := linearize(ctx, p, f, allCliques)
	if err != nil {
		return err
	}
	if l.Target != nil && l.Target.OutOfReach() {
		if len(p.CoverGroups) > 0 {
			return fmt.Errorf("%w: all the columns together do not reach the target of every group", mcp.ErrInvalid)
		}
		return fmt.Errorf("%w: all the columns together do not cover %v of the weight", mcp.ErrInvalid, p.Cover)
	}
	if l.impossible {
		return fmt.Errorf("%w: no selection keeps the rules on single columns", mcp.ErrInvalid)
	}
	whole := program.ForExport(l.Model, f.Form == MaxCovered, l.ruleCost)
	if whole.More, err = convexPart(ctx, p); err != nil {
		return err
	}
	return whole.WriteMPS(ctx, w, func(j int) (string, int) {
		if _, ok := slices.BinarySearch(l.fixed, j); ok {
			return "FX", 1
		}
		if _, ok := slices.BinarySearch(l.free, j); !ok {
			return "FX", 0
		}
		return "UP", 1
	})
}
