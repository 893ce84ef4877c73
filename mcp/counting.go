package mcp

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/simd"
)

// These built-in terms count the chosen columns in each group, or on each row.

// AtLeast returns a term, named "at least", that counts by how many chosen columns the groups
// fall short of least. groups gives each column's group: a depot, say, or a type of shift.
func AtLeast[G comparable](weight float64, groups []G, least map[G]int) Term {
	return newQuota(label{"at least", weight}, groups, least, -1)
}

// AtMost returns a term, named "at most", that counts by how many chosen columns the groups
// exceed most. A group that is not in most has no limit.
func AtMost[G comparable](weight float64, groups []G, most map[G]int) Term {
	return newQuota(label{"at most", weight}, groups, most, 1)
}

type quota struct {
	label
	group  []int32 // by column: an index in limits, or -1
	limits []limit
	sign   int // 1 if the limits are from above, -1 if from below
	fault  error
	absent []string // the groups with a limit that no column is in
}

type limit struct {
	group string
	count int
}

func newQuota[G comparable](l label, groups []G, limits map[G]int, sign int) quota {
	t := quota{label: l, group: make([]int32, len(groups)), sign: sign}
	index := make(map[G]int32, len(limits))
	for j, g := range groups { // they are numbered as they come, so that the model is the same at every run
		if count, ok := limits[g]; ok && index[g] == 0 {
			index[g], t.limits = int32(len(t.limits))+1, append(t.limits, limit{fmt.Sprint(g), count})
		}
		t.group[j] = index[g] - 1
	}
	present := len(t.limits)
	for g, count := range limits {
		if count < 0 {
			t.fault = fmt.Errorf("group %v has the limit %d", g, count)
		}
		if index[g] == 0 {
			t.absent, t.limits = append(t.absent, fmt.Sprint(g)), append(t.limits, limit{fmt.Sprint(g), count})
		}
	}
	slices.SortFunc(t.limits[present:], func(a, b limit) int { return cmp.Or(a.count-b.count, cmp.Compare(a.group, b.group)) })
	slices.Sort(t.absent)
	return t
}

func (t quota) warnings(Problem, bool) (warnings []string) {
	for _, g := range t.absent {
		warnings = append(warnings, noMember(g))
	}
	return warnings
}

func noMember(group string) string {
	return fmt.Sprintf("no column is in group %q; check its spelling", group)
}

func (t quota) Validate(inst *Instance) error {
	return errors.Join(t.fault, checkPerColumn(inst, "group", t.group))
}

func (t quota) Describe(c *form.Term) { c.Groups = t.totals }

func (t quota) totals() []form.Total {
	totals := make([]form.Total, len(t.limits))
	for g, limit := range t.limits {
		totals[g] = form.Group(limit.group, nil, t.sign, limit.count)
	}
	for j, g := range t.group {
		if g >= 0 {
			totals[g].Columns = append(totals[g].Columns, int32(j))
		}
	}
	return totals
}

func (t *quota) miss(g int32, count int) float64 {
	return float64(max(t.sign*(count-t.limits[g].count), 0))
}

func (t quota) Value(chosen []int) (sum float64) {
	s := quotaState{t, make([]int, len(t.limits))}
	for _, j := range chosen {
		s.Add(j)
	}
	for g, count := range s.counts {
		sum += t.miss(int32(g), count)
	}
	return sum
}

func (t quota) NewState() State { return &quotaState{t, make([]int, len(t.limits))} }

type quotaState struct {
	quota
	counts []int
}

func (s *quotaState) delta(column, by int) float64 {
	if g := s.group[column]; g >= 0 {
		return s.miss(g, s.counts[g]+by) - s.miss(g, s.counts[g])
	}
	return 0
}

func (s *quotaState) move(column, by int) {
	if g := s.group[column]; g >= 0 {
		s.counts[g] += by
	}
}

func (s *quotaState) AddDelta(column int) float64    { return s.delta(column, 1) }
func (s *quotaState) RemoveDelta(column int) float64 { return s.delta(column, -1) }
func (s *quotaState) Add(column int)                 { s.move(column, 1) }
func (s *quotaState) Remove(column int)              { s.move(column, -1) }

// Overlap returns a term, named "overlap", that counts the rows covered more than once.
// Each counts 1, whatever its weight and however often it is covered.
func Overlap(weight float64, inst *Instance) Term {
	return depth{label{"overlap", weight}, inst, 2, 1}
}

// Backup returns a term, named "backup", that counts the rows covered fewer than k times,
// the uncovered ones too. Each counts 1, whatever its weight and however far it falls short.
func Backup(weight float64, inst *Instance, k int) Term {
	return depth{label{"backup", weight}, inst, k, -1}
}

// depth counts the rows that are covered at least k times (sign 1), or those that are not (sign -1).
type depth struct {
	label
	inst *Instance
	k    int
	sign float64
}

func (t depth) Validate(inst *Instance) error {
	if t.k < 1 {
		return fmt.Errorf("k is %d; want at least 1", t.k)
	}
	return checkInstance(inst, t.inst)
}

func (t depth) Describe(c *form.Term) { c.RowCost, c.FlatFrom = t.rowCost, t.k }

func (t depth) rowCost(_, covers int) float64 {
	return float64(simd.One(covers >= t.k == (t.sign > 0)))
}

func (t depth) Value(chosen []int) (count float64) {
	for r, covers := range coverCounts(t.inst.matrix(), chosen) {
		count += t.rowCost(r, int(covers))
	}
	return count
}

func (t depth) NewState() State {
	return &depthState{t, t.inst.matrix(), coverCounts(t.inst.matrix(), nil)}
}

type depthState struct {
	depth
	m      *matrix.Matrix
	covers []int32
}

// at counts the rows of a column that are covered just so often.
func (s *depthState) at(column, covers int) float64 {
	count := 0
	for _, r := range s.m.Column(column) {
		count += simd.One(int(s.covers[r]) == covers)
	}
	return float64(count)
}

func (s *depthState) move(column int, by int32) {
	for _, r := range s.m.Column(column) {
		s.covers[r] += by
	}
}

func (s *depthState) AddDelta(column int) float64    { return s.sign * s.at(column, s.k-1) }
func (s *depthState) RemoveDelta(column int) float64 { return -s.sign * s.at(column, s.k) }
func (s *depthState) Add(column int)                 { s.move(column, 1) }
func (s *depthState) Remove(column int)              { s.move(column, -1) }
