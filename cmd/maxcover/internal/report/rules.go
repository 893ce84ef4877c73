package report

import (
	"github.com/maxcover/maxcover/cmd/maxcover/internal/plot"
	"github.com/maxcover/maxcover/internal/penalty"
)

// rule is a hard rule, or the target, and how the answer stands to it.
type rule struct {
	Name, State, Detail string
	Broken              bool
	Used, Most          float64 // of a limit
}

// limit returns the kth term, if it is a limit.
func (r Report) limit(k int) (limit penalty.Limit, ok bool) {
	if k < len(r.Problem.Terms) {
		if required, isRule := r.Problem.Terms[k].(penalty.Rule); isRule {
			limit, ok = required.Term.(penalty.Limit)
		}
	}
	return limit, ok
}

func (r Report) rules() (rules []rule) {
	if r.Problem.HasTarget() {
		rules = append(rules, r.target())
	}
	for k, t := range r.Result.Terms {
		if !t.Required {
			continue
		}
		next := rule{Name: t.Name, State: "kept", Broken: t.Value > 0}
		if next.Broken {
			next.State = "BROKEN by " + plot.Number(t.Value)
		}
		if limit, ok := r.limit(k); ok {
			next.Used, next.Most = limit.Of.Value(r.Result.Columns), limit.Most
			next.Detail = plot.Number(next.Used) + " of " + plot.Number(next.Most) + " used"
		}
		rules = append(rules, next)
	}
	return rules
}

func (r Report) target() rule {
	goal, missed := plot.Number(100*r.Problem.Cover)+"% of the weight", plot.Number(r.Result.Shortfall)
	if r.Problem.CoverAll {
		goal, missed = "every row that can be covered", counted(int(r.Result.Shortfall), "row")
	}
	if r.Result.Shortfall > 0 {
		return rule{Name: "target", State: "MISSED by " + missed, Detail: goal, Broken: true}
	}
	return rule{Name: "target", State: "reached", Detail: goal}
}

// ruleFacts returns the rules as lines of the summary.
func (r Report) ruleFacts() (facts []fact) {
	for k, rule := range r.rules() {
		switch {
		case k == 0 && r.Problem.HasTarget():
			facts = append(facts, fact{rule.Name, rule.Detail + ", " + rule.State})
		case rule.Detail != "":
			facts = append(facts, fact{"term " + rule.Name, "hard rule, " + rule.State + "; " + rule.Detail})
		default:
			facts = append(facts, fact{"term " + rule.Name, "hard rule, " + rule.State})
		}
	}
	return facts
}
