package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/hybrid/pricertest"
)

func TestOutput(t *testing.T) {
	var out strings.Builder
	require.NoError(t, run(&out))
	var count int
	var cost, bound float64
	_, err := fmt.Sscanf(out.String(), "%d vans cost %v, and no loading costs less than %v", &count, &cost, &bound)
	require.NoError(t, err)
	large := strings.Count(out.String(), "large van")
	assert.LessOrEqual(t, large, 6)
	assert.Equal(t, float64(100*large+70*(count-large)), cost)
	assert.LessOrEqual(t, bound, cost)
}

func TestPricer(t *testing.T) {
	require.NoError(t, pricertest.Check(problem(parcels{310, 290, 450, 120, 700, 90, 255}), nil))
}
