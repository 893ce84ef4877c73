package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestThePlanKeepsItsRules(t *testing.T) {
	var out strings.Builder
	require.NoError(t, run(&out))
	var sites []int
	spent := 0.0
	for cell, mark := range strings.Fields(strings.Split(out.String(), "\n\n")[1]) {
		if mark == "A" {
			for _, other := range sites {
				assert.GreaterOrEqual(t, distance(cell, other), leastApart)
			}
			sites, spent = append(sites, cell), spent+rent(cell)
		}
	}
	assert.Len(t, sites, stations)
	assert.LessOrEqual(t, spent, float64(budget))
	assert.Contains(t, out.String(), fmt.Sprintf("The rent is %.0f of", spent))
}
