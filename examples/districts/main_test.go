package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/siting/sitingtest"
)

func TestTheTermHasNoFault(t *testing.T) {
	c := newCounty()
	problem, _, err := c.problem()
	require.NoError(t, err)
	problem.SplitRows = true
	assert.NoError(t, sitingtest.State(c.newTravel, problem))
}

func TestTheTermLowersTheWorstDistrict(t *testing.T) {
	var out, page strings.Builder
	require.NoError(t, run(&out, &page, hybrid.Options{Iterations: 200_000, Workers: 1}))
	var worst [2]float64
	for _, line := range strings.Split(strings.TrimSpace(out.String()), "\n")[1:] {
		var name string
		var plain, fair float64
		_, err := fmt.Sscan(line, &name, &plain, &fair)
		require.NoError(t, err)
		worst = [2]float64{max(worst[0], plain), max(worst[1], fair)}
	}
	assert.Less(t, worst[1], 0.9*worst[0])
	assert.Regexp(t, `(?s)6 of 80 sites chosen.* km.*By district.*<td>Hills</td>`, page.String())
}
