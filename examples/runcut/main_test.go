package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/crew/crewtest"
)

func TestOutput(t *testing.T) {
	var out strings.Builder
	require.NoError(t, run(&out))
	assert.NotRegexp(t, `(?m)^05:\d\d to .*, 1 splits`, out.String())
	for _, task := range timetable().Tasks {
		assert.Regexp(t, " "+task.ID+`\b`, out.String())
	}
	for line := range strings.Lines(out.String()) {
		assert.LessOrEqual(t, len(regexp.MustCompile(`[A-D]1?[13579]\b`).FindAllString(line, -1)), 4, line)
	}
}

func TestTheRule(t *testing.T) {
	rules, _ := crew.OrdinaryRules()
	assert.NoError(t, crewtest.Rule(crew.Problem{Timetable: timetable(), Rules: rules}, tight{}))
}
