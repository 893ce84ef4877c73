// Package sitingtest checks a term on the assignment for the faults that would mislead a search, as package mcptest does for other terms.
package sitingtest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"

	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/siting"
)

// Walks grow from one move to so many. Two values agree if they differ by less than this share of the greatest in the walk.
const walks, longest, tolerance = 300, 400, 1e-6

// State takes the states of a term for siting.OnAssignment through many random assignments of a problem's rows, the same ones at every call.
// It returns nil, or an error that matches mcp.ErrTerm and lists the moves that show the fault: a panic, a value that is negative
// or not finite, one that depends on how the assignment was reached, or one that another state's moves have changed.
//
// It also uses two states from two goroutines at once, so run it under the race detector.
func State(newState func() siting.State, p siting.Problem) error {
	rows, sites := p.Distances.Size()
	if p.Distances == nil && p.Instance != nil {
		rows, sites = p.Instance.Rows(), p.Instance.Columns()
	}
	if newState == nil || rows == 0 || sites == 0 {
		return fault.Invalid("want a function for the state, and a problem with some rows and sites")
	}
	rng := rand.New(rand.NewPCG(1, 1))
	var moves []siting.Move
	for k := range walks {
		moves = walk(p, rows, sites, 1+k*k*longest/walks/walks, rng)
		if detail := check(newState, moves); detail != "" {
			return fmt.Errorf("%w on the assignment: %s (%s)", mcp.ErrTerm, detail, describe(moves))
		}
	}
	var both sync.WaitGroup
	var details [2]string
	for k := range details {
		both.Go(func() { details[k] = check(newState, moves) })
	}
	if both.Wait(); details != [2]string{} {
		return fmt.Errorf("%w on the assignment: in two goroutines at once, %s", mcp.ErrTerm, max(details[0], details[1]))
	}
	return nil
}

// walk draws moves among a few rows, so that each moves several times. If rows may split, it moves halves.
func walk(p siting.Problem, rows, sites, length int, rng *rand.Rand) (moves []siting.Move) {
	pieces := map[bool]int{false: 1, true: 2}[p.SplitRows]
	some, last := rng.Perm(rows)[:min(rows, 1+length/3)], map[[2]int]siting.Move{}
	for range length {
		piece := [2]int{some[rng.IntN(len(some))], rng.IntN(pieces)}
		m := siting.Move{Row: piece[0], Share: 1 / float64(pieces), From: siting.Nowhere, To: rng.IntN(sites)}
		if before, moved := last[piece]; moved {
			m.From, m.FromDistance = before.To, before.ToDistance
		}
		if p.Distances != nil {
			m.ToDistance = p.Distances.At(m.Row, m.To)
		}
		if math.IsInf(m.ToDistance, 1) || m.From != siting.Nowhere && rng.IntN(4) == 0 {
			m.To, m.ToDistance = siting.Nowhere, 0
		}
		if m.From != m.To {
			moves, last[piece] = append(moves, m), m
		}
	}
	return moves
}

// check returns what is wrong after some moves, or "".
func check(newState func() siting.State, moves []siting.Move) (detail string) {
	defer func() {
		if r := recover(); r != nil {
			detail = fmt.Sprintf("panic: %v", r)
		}
	}()
	idle, state := newState(), newState()
	empty := idle.Value()
	scale, value := empty, empty
	var direct []siting.Move // one for each row and site
	places := map[[2]int]int{}
	for _, m := range moves {
		state.Move(m)
		if value = state.Value(); !form.Valid(value + tolerance*scale) {
			break
		}
		scale = max(scale, value)
		for _, end := range []siting.Move{{Row: m.Row, Share: -m.Share, To: m.From, ToDistance: m.FromDistance}, {Row: m.Row, Share: m.Share, To: m.To, ToDistance: m.ToDistance}} {
			if k, seen := places[[2]int{end.Row, end.To}]; seen {
				direct[k].Share += end.Share
			} else if end.From = siting.Nowhere; end.To != siting.Nowhere {
				places[[2]int{end.Row, end.To}], direct = len(direct), append(direct, end)
			}
		}
	}
	if !form.Valid(value+tolerance*scale) || !form.Valid(empty) {
		value = map[bool]float64{true: value, false: empty}[form.Valid(empty)]
		return fmt.Sprintf("its value is %v; %s", value, form.Want(value))
	} else if now := idle.Value(); now != empty {
		return fmt.Sprintf("they change the value of another state from %v to %v; each must have sums of its own", empty, now)
	}
	fresh := newState()
	for _, m := range slices.Backward(direct) {
		if m.Share > 0 {
			fresh.Move(m)
		}
	}
	if want := fresh.Value(); !(math.Abs(value-want) <= tolerance*max(scale, want)) {
		return fmt.Sprintf("its value is %v, but %v if each row goes straight to the same site", value, want)
	}
	return ""
}

func describe(moves []siting.Move) string {
	const mostShown = 12
	site := func(k int) string {
		return map[bool]string{true: "nowhere", false: fmt.Sprint("site ", k)}[k == siting.Nowhere]
	}
	steps := []string{"no row is served"}
	if len(moves) > mostShown {
		steps, moves = []string{fmt.Sprintf("%d moves", len(moves)-mostShown)}, moves[len(moves)-mostShown:]
	}
	for _, m := range moves {
		steps = append(steps, fmt.Sprintf("%srow %d from %s to %s", map[bool]string{true: "half of "}[m.Share < 1], m.Row, site(m.From), site(m.To)))
	}
	return strings.Join(steps, "; ")
}
