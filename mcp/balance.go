package mcp

// Balance returns a term, named "balance", that is the variance of values over the chosen
// columns: the mean squared distance from their mean. values has one number for each column.
func Balance[T Number](weight float64, values []T) Term {
	return balance{label{"balance", weight}, floats(values)}
}

type balance struct {
	label
	values []float64
}

func (t balance) Validate(inst *Instance) error { return checkPerColumn(inst, "value", t.values) }

func (t balance) Value(chosen []int) float64 { return t.spreadOf(chosen).variance() }

func (t balance) spreadOf(chosen []int) spread {
	switch len(chosen) {
	case 0:
		return spread{}
	case 1:
		return spread{count: 1, origin: t.values[chosen[0]]}
	}
	return t.spreadOf(chosen[:len(chosen)/2]).join(t.spreadOf(chosen[len(chosen)/2:]))
}

// spread describes a set of values. Their mean is measured from one of them, the origin, so close
// values lose no digits and equal ones give exactly 0, however large they are.
type spread struct {
	count, origin, mean float64
	squares             float64 // of the distances from the mean
}

func (s spread) join(t spread) spread {
	switch {
	case s.count == 0:
		return t
	case t.count == 0:
		return s
	}
	count, apart := s.count+t.count, t.origin-s.origin+(t.mean-s.mean)
	share := t.count / count
	return spread{count, s.origin, s.mean + apart*share, s.squares + t.squares + apart*apart*s.count*share}
}

func (s spread) variance() float64 { return s.squares / max(s.count, 1) }

func (t balance) NewState() State {
	return &balanceState{balance: t, tree: make([]spread, 2), leaf: make([]int32, len(t.values)), spare: []int32{0}}
}

// balanceState keeps the chosen values in the leaves of a binary tree, in which node k joins nodes
// 2k and 2k+1. A move takes time in log d, and nothing is ever subtracted, so no error builds up.
type balanceState struct {
	balance
	tree  []spread
	leaf  []int32 // by chosen column: its place among the leaves
	spare []int32 // the empty leaves
}

func (s *balanceState) AddDelta(column int) float64 {
	return s.tree[1].join(s.spreadOf([]int{column})).variance() - s.tree[1].variance()
}

func (s *balanceState) RemoveDelta(column int) float64 {
	var rest spread
	for k := len(s.tree)/2 + int(s.leaf[column]); k > 1; k /= 2 {
		rest = rest.join(s.tree[k^1])
	}
	return rest.variance() - s.tree[1].variance()
}

func (s *balanceState) Add(column int) {
	if len(s.spare) == 0 {
		s.grow()
	}
	s.leaf[column], s.spare = s.spare[len(s.spare)-1], s.spare[:len(s.spare)-1]
	s.set(s.leaf[column], s.spreadOf([]int{column}))
}

func (s *balanceState) Remove(column int) {
	s.spare = append(s.spare, s.leaf[column])
	s.set(s.leaf[column], spread{})
}

func (s *balanceState) set(leaf int32, value spread) {
	k := len(s.tree)/2 + int(leaf)
	for s.tree[k] = value; k > 1; k /= 2 {
		s.tree[k/2] = s.tree[k&^1].join(s.tree[k|1])
	}
}

// grow doubles the leaves.
func (s *balanceState) grow() {
	leaves := s.tree[len(s.tree)/2:]
	s.tree = make([]spread, 4*len(leaves))
	for k, value := range leaves {
		s.set(int32(k), value)
		s.spare = append(s.spare, int32(len(leaves)+k))
	}
}
