package crewtest_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/maxcover/maxcover/crew"
	"github.com/maxcover/maxcover/crew/crewtest"
)

// rested pays the work less up to an hour of breaks, and bars more than two changes. It has the fault that it names.
type rested struct{ fault string }

type state struct{ rest, changes float64 }

func (r rested) Begin(s *state, _ float64, _ *crew.Task) bool {
	if r.fault == "must be the same" {
		s.rest = rand.Float64()
	}
	return true
}

func (r rested) Extend(s *state, link crew.Link) bool {
	if link.Break {
		s.rest += link.Idle
	}
	if link.Change {
		s.changes++
	}
	if r.fault == "panic" && s.changes == 2 {
		panic("lost")
	}
	return s.changes <= 2
}

func (r rested) AsGood(a, b *state) bool {
	if r.fault == "changed by AsGood" {
		a.rest++
	}
	return (a.rest >= b.rest || r.fault == "the first costs") && (a.changes <= b.changes || r.fault == "the first is illegal")
}

func (r rested) Finish(s *state, d crew.Duty) (float64, bool) {
	switch r.fault {
	case "changed by Finish":
		s.changes++
	case "costs NaN":
		return math.NaN(), true
	}
	return d.Work - min(s.rest, 60), true
}

func (r rested) LeastPay(work float64) float64 {
	if r.fault == "the LeastPay" {
		return work
	}
	return max(work-60, 0)
}

func TestEachFaultIsFound(t *testing.T) {
	p := crew.Problem{Rules: crew.Rules{Duty: crew.DutyRules{MinBreak: new(15.0), MaxSpread: new(600.0)}}}
	for k := range 48 {
		start := float64(k/12*11 + k%12*45)
		p.Tasks = append(p.Tasks, crew.Task{ID: fmt.Sprint(k), Start: start, End: start + 25 + float64(k*7%20), Block: fmt.Sprint(k / 12)})
	}
	assert.NoError(t, crewtest.Rule(p, rested{}))
	for _, fault := range []string{"the first costs", "the first is illegal", "the LeastPay", "costs NaN", "changed by AsGood", "changed by Finish", "must be the same", "panic"} {
		assert.ErrorContains(t, crewtest.Rule(p, rested{fault}), fault)
	}
	p.Rules.Duty.MaxSpread = new(5.0)
	assert.ErrorContains(t, crewtest.Rule(p, rested{}), "nothing was checked")
}
