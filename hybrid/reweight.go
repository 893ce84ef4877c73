package hybrid

import (
	"github.com/maxcover/maxcover/internal/engine"
	"github.com/maxcover/maxcover/internal/penalty"
	"github.com/maxcover/maxcover/mcp"
)

// weighted is a term under another weight.
type weighted struct {
	mcp.Term
	weight float64
}

func (w weighted) Weight() float64 { return w.weight }

func (w weighted) Validate(inst *mcp.Instance) error {
	if v, ok := w.Term.(mcp.Validator); ok {
		return v.Validate(inst)
	}
	return nil
}

type (
	columnCoster interface{ ColumnCost(column int) float64 }
	pairCoster   interface{ PairCost(a, b int) float64 }
	stateMaker   interface{ NewState() mcp.State }
)

// withWeight returns a term under another weight, of which the model and the searches can make as much as of the term itself.
func withWeight(term mcp.Term, weight float64) mcp.Term {
	if term.Weight() == weight {
		return term
	}
	w := weighted{term, weight}
	byColumn, _ := term.(columnCoster)
	byPair, _ := term.(pairCoster)
	state, _ := term.(stateMaker)
	switch owner, owns := term.(engine.Owner); {
	case owns:
		return struct {
			weighted
			engine.Owner
		}{w, owner}
	case byColumn != nil && byPair != nil:
		return struct {
			weighted
			columnCoster
			pairCoster
		}{w, byColumn, byPair}
	case byColumn != nil:
		return struct {
			weighted
			columnCoster
		}{w, byColumn}
	case byPair != nil && state == nil:
		return struct {
			weighted
			pairCoster
		}{w, byPair}
	case state == nil:
		return w
	}
	return incrementalWith(incremental{w, state}, byPair)
}

type incremental struct {
	weighted
	stateMaker
}

// incrementalWith adds what a built-in term tells the model. byPair may be nil.
func incrementalWith(w incremental, byPair pairCoster) mcp.Term {
	switch t := w.Term.(type) {
	case penalty.ByRow:
		return struct {
			incremental
			penalty.ByRow
		}{w, t}
	case penalty.ByGroup:
		return struct {
			incremental
			penalty.ByGroup
		}{w, t}
	case penalty.BySum:
		return struct {
			incremental
			penalty.BySum
		}{w, t}
	case penalty.ByConflict:
		return struct {
			incremental
			pairCoster
			penalty.ByConflict
		}{w, byPair, t}
	}
	if byPair == nil {
		return w
	}
	return struct {
		incremental
		pairCoster
	}{w, byPair}
}
