//go:build !compared

package main

import (
	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/localsearch"
)

func init() {
	suites["singles"] = func(b bench) (contests []contest) {
		for _, way := range []string{byDeltas, byValue} {
			rivals := []rival{{"default", way, &hybrid.Options{}}}
			for _, search := range []localsearch.Search{
				localsearch.ListAnnealing{}, localsearch.TableAnnealing{}, localsearch.SwapAnnealing{}, localsearch.SHC{}, localsearch.SA{},
				localsearch.RowWeighting{}, localsearch.Tabu{},
			} {
				rivals = append(rivals, rival{search.Name(), way, &hybrid.Options{Search: search, SkipPhase1: true}})
			}
			contests = append(contests, contest{title: "Single searches on a user's own term (" + way + ")", own: b.ownTable(rivals)})
		}
		return contests
	}
}
