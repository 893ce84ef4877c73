package report

import (
	"math"
	"slices"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/plot"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/internal/target"
)

// rule is a hard rule, or the target, and how the answer stands to it.
type rule struct {
	Name, State, Detail string
	Broken, Target      bool
	Used, Most          float64 // of a limit
}

// term returns the kth term of the problem. Past the last, it has no parts.
func (r Report) term(k int) *form.Term {
	if k >= len(r.Problem.Terms) {
		return &form.Term{}
	}
	return form.Of(r.Problem.Terms[k])
}

// used returns how much of the kth term's limit some columns use, if it has one and they tell. They do not for a term on the assignment.
func (r Report) used(k int, columns []int) (used float64, known bool) {
	if r.term(k).Limit == nil {
		return 0, false
	}
	used = r.term(k).Inner.Value(columns)
	return used, !math.IsNaN(used)
}

// linear returns the kth term, if it is a linear rule, with its limit: the most or, if that is open, the least.
func (r Report) linear(k int) (sum *form.Range, limit float64, ok bool) {
	if !r.term(k).Sum() {
		return nil, 0, false
	}
	if sum = r.term(k).Range; math.IsInf(sum.Most, 1) || sum.Share && sum.Most == 1 && sum.Least > 0 {
		return sum, sum.Least, !math.IsInf(sum.Least, -1)
	}
	return sum, sum.Most, true
}

func (r Report) isShare(k int) bool { return r.term(k).Sum() && r.term(k).Range.Share }

// rounded drops the digits of a mean past the third decimal, unless it is small.
func rounded(v float64) float64 {
	if math.Abs(v) < 1 {
		return v
	}
	return math.Round(v*1e3) / 1e3
}

func asShare(share float64) string { return plot.Number(math.Round(share*1e4)/100) + "%" }

func (r Report) linearDetail(k int, measured, limit float64) string {
	if r.isShare(k) {
		return asShare(measured) + r.say(" of the columns, for a limit of ") + asShare(limit)
	}
	return plot.Number(rounded(measured)) + ", for a limit of " + plot.Number(limit)
}

func (r Report) rules() (rules []rule) {
	rules = r.targets()
	for k, t := range r.Result.Terms {
		if !t.Required {
			continue
		}
		next := rule{Name: t.Name, State: "kept", Broken: t.Value > 0}
		if next.Broken {
			next.State = "BROKEN by " + plot.Number(t.Value)
		}
		if used, known := r.used(k, r.Result.Columns); known {
			next.Used, next.Most = used, r.term(k).Limit.Most
			next.Detail = plot.Number(next.Used) + " of " + plot.Number(next.Most) + " used"
		}
		if r.term(k).HardTargets() && next.Broken {
			next.State, next.Detail = "BROKEN", r.held()
		} else if r.term(k).Returns != nil && next.Most > 0 {
			next.Detail = "at most " + measure(next.Most) + " may be lost, and " + measure(next.Used) + " is"
		}
		if sum, limit, ok := r.linear(k); ok {
			next.Detail = r.linearDetail(k, sum.Measure(r.Result.Columns), limit)
		}
		rules = append(rules, next)
	}
	return rules
}

// targets returns the target of all the rows, and that of each group.
func (r Report) targets() (rules []rule) {
	state := func(name, goal string, shortfall float64, missed string) rule {
		if shortfall > 0 {
			return rule{Name: name, State: "MISSED by " + missed, Detail: goal, Broken: true, Target: true}
		}
		return rule{Name: name, State: "reached", Detail: goal, Target: true}
	}
	p, res, m := r.Problem, r.Result, matrix.Of(r.File.Instance)
	switch {
	case r.Sites.byDistance() && !p.CoverAll && (!p.HasTarget() || p.Cover == 1):
		return r.servedRule()
	case p.CoverAll:
		all := state("target", r.say("every row that can be "+r.serves()), res.Shortfall, r.counted(int(math.Ceil(res.Shortfall)), map[bool]string{false: "row", true: "cover"}[r.hasNeeds()]))
		if left := len(res.Uncoverable) + len(r.beyondReach()); left > 0 && !all.Broken {
			all.Detail, all.State = r.say("every row"), r.say("met but for "+counted(left, "row")+" with too few columns")
		}
		rules = append(rules, all)
	case p.Cover > 0:
		short := target.New(m, p.Cover, false, nil, nil).Shortfall(target.Lack{Weight: res.Lacking})
		rules = append(rules, state("target", plot.Number(100*p.Cover)+"% of the "+r.weight(), short, plot.Number(short)))
	}
	if groups := slices.DeleteFunc(r.groups(), func(g hybrid.GroupCover) bool { return g.Target == 0 }); r.hasDistricts() && len(groups) > 0 { // their table has the figures
		missed := slices.DeleteFunc(sorted.All(len(groups)), func(k int) bool { return groups[k].Shortfall == 0 })
		return append(rules, state("targets", "by "+r.district(), float64(len(missed)), list(missed, func(k int) string { return groups[k].Group }, mostListed)))
	}
	for _, g := range r.groups() {
		if g.Target > 0 {
			next := state("target "+g.Group, plot.Number(100*g.Target)+"% of its "+r.weight(), g.Shortfall, plot.Number(g.Shortfall))
			next.State += " (" + percent(g.Total-g.Covered, g.Total) + ")"
			rules = append(rules, next)
		}
	}
	return rules
}

// groups returns the groups of rows, if any has a target.
func (r Report) groups() []hybrid.GroupCover {
	if len(r.Problem.CoverGroups) == 0 {
		return nil
	}
	return r.Result.Groups()
}

// ruleFacts returns the rules as lines of the summary.
func (r Report) ruleFacts() (facts []fact) {
	for _, rule := range r.rules() {
		switch {
		case rule.Target:
			facts = append(facts, fact{rule.Name, rule.Detail + ", " + rule.State})
		case rule.Detail != "":
			facts = append(facts, fact{"term " + rule.Name, "hard rule, " + rule.State + "; " + rule.Detail})
		default:
			facts = append(facts, fact{"term " + rule.Name, "hard rule, " + rule.State})
		}
	}
	return facts
}
