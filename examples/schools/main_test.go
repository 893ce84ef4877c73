package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheMapKeepsTheCapacitiesAndAgreesWithTheLoads(t *testing.T) {
	var out strings.Builder
	require.NoError(t, run(&out))
	_, children, _, _ := town()
	marks, loads := strings.Fields(strings.Split(out.String(), "\n\n")[1]), map[string]float64{}
	require.Len(t, marks, len(children))
	for block, mark := range marks {
		loads[strings.ToUpper(mark)] += children[block]
	}
	assert.Len(t, loads, 4)
	for school, load := range loads {
		assert.LessOrEqual(t, load, float64(places))
		assert.Regexp(t, fmt.Sprintf("%s, on the .* has %.0f children", school, load), out.String())
	}
	assert.LessOrEqual(t, strings.Count(out.String(), "east bank"), 1)
}
