package siting

import (
	"context"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/exact"
	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/siting/internal/location"
)

// Service is how some sites serve the rows.
type Service struct {
	// Assignment is by ascending row. Unless it is Decided, a row goes to the nearest site that covers it.
	Assignment []Share
	// Decided says that it is part of the answer, as it is under capacities. Of those that cost as little, it is then the one with the fewest
	// moves, the most served and the least travel that was found. No row passes a nearer open site that has room for it, but to keep
	// its Previous site, to make up a least load, or for a term.
	Decided bool
	// Unserved has what it leaves, by ascending row.
	Unserved []Unserved
	// Moved is the weight that has left its Previous site, and MovedRows the rows of which any has.
	Moved     float64
	MovedRows int
	// Demand is what has become of all the rows. ByGroup has that of each of their groups, as those first come.
	Demand  Demand
	ByGroup []Demand
	// Loads has that of each open site. An existing one is numbered after the columns.
	Loads map[int]float64

	// Measured says that there are distances. MeanDistance, which is by weight, and WorstDistance are then those to the site that serves
	// a row or, if none does, to the nearest. They leave out the rows that have no distance to any open site, of which there are Unreached.
	Measured                    bool
	MeanDistance, WorstDistance float64
	Unreached                   int
	// Spacing is the least distance from a chosen site to another that is open. It is +Inf if there is none, or that is not known.
	Spacing float64
}

// Demand is what has become of some rows. Weight is the sum of the four that follow it.
type Demand struct {
	Group                                       string
	Weight, Served, OutOfReach, NoRoom, LeftOut float64
	// Covered is what is served, after any fading.
	Covered float64
	// The distances are of what is served.
	MeanDistance, WorstDistance float64
}

// Unserved is a share of a row that no site serves.
type Unserved struct {
	Row   int
	Share float64
	Why   Reason
}

// Reason says why.
type Reason string

// The reasons.
const (
	OutOfReach Reason = "out of reach" // of every open site
	NoRoom     Reason = "no room"      // at any that is within reach
	LeftOut    Reason = "left out"     // though one has room: no rule asks for it, and it would add to the cost
)

// Share says that a site serves a row, or a part of it.
type Share = mcpio.Share

// Measure returns how some columns serve the rows, whatever the size and the rules. Whole rows under capacities each go to the
// nearest site that has room, which may be far from the best; to find that, fix the columns and solve.
func (p Problem) Measure(ctx context.Context, columns []int) (Service, error) {
	ctx, halt := context.WithCancelCause(ctx)
	defer halt(nil)
	if p.Problem = (mcp.Problem{Instance: p.Instance, Select: len(columns), Fixed: columns}); p.Objective == Spacing { // its cost takes long to set up
		p.Objective = TotalDistance
	}
	posed, err := pose(ctx, p, halt, false)
	if err != nil {
		return Service{}, faultOr(ctx, err)
	}
	if columns = slices.Sorted(slices.Values(columns)); len(slices.Compact(slices.Clone(columns))) < len(columns) {
		return Service{}, fault.Invalid("a column is given twice")
	}
	parts := posed.model.AssignAnew(ctx, columns)
	if p.SplitRows {
		parts = posed.model.Shorten(ctx, columns, parts, true)
	}
	var t location.Tally
	if p.Previous != nil {
		t = posed.model.Count(columns, parts, nil)
	}
	return posed.service(columns, parts, t, true), faultOr(ctx, nil)
}

func (p *posed) service(columns []int, parts location.Assignment, t location.Tally, listed bool) Service {
	m := p.model
	s := Service{Moved: t.Moved, MovedRows: t.MovedRows, Decided: m.Capacities != nil, Loads: m.LoadsOf(parts), Measured: p.measured(), Spacing: math.Inf(1)}
	sites := m.Open(columns)
	for _, site := range sites {
		s.Loads[int(site)] += 0
	}
	if listed {
		s.Assignment = make([]Share, len(parts))
		for k, part := range parts {
			s.Assignment[k] = Share{Row: int(part.Row), Site: int(part.Site), Share: m.Share(part)}
		}
	}
	if p.addDemand(&s, columns, parts, listed); !s.Measured {
		return s
	}
	if m.Between != nil {
		s.Spacing = m.SpacingOf(columns)
	}
	var sum, weight exact.Compensated
	add := func(w, d float64) {
		sum, weight, s.WorstDistance = sum.Plus(w*d), weight.Plus(w), max(s.WorstDistance, d)
	}
	find := p.nearest.Finder(sites)
	for row, w := range m.Weights {
		left := 1.0
		for ; len(parts) > 0 && int(parts[0].Row) == row; parts = parts[1:] {
			if m.Capacities != nil || !p.listed {
				add(w*m.Share(parts[0]), parts[0].Distance)
				left -= m.Share(parts[0])
			}
		}
		if left <= exact.Slack(1) {
			continue
		}
		if found := find(row, 1, distance.Anywhere); len(found) > 0 {
			add(w*left, found[0].Distance)
		} else {
			s.Unreached++
		}
	}
	if weight.Value() > 0 {
		s.MeanDistance = sum.Value() / weight.Value()
	}
	return s
}

// addDemand says what has become of the rows.
func (p *posed) addDemand(s *Service, columns []int, parts location.Assignment, listed bool) {
	type sums struct {
		by              [location.LeftOut + 1]exact.Compensated
		covered, travel exact.Compensated
		worst           float64
	}
	m := p.model
	names, groupOf := matrix.Of(p.Instance).RowGroups()
	all := make([]sums, 1+len(names))
	m.Outcomes(columns, parts, func(row int, is location.Outcome, share, cover, d float64) {
		add := func(to *sums) {
			if to.by[is], to.covered = to.by[is].Plus(share*m.Weights[row]), to.covered.Plus(cover*m.Weights[row]); is == location.Served {
				to.travel, to.worst = to.travel.Plus(share*m.Weights[row]*d), max(to.worst, d)
			}
		}
		if add(&all[0]); names != nil && groupOf[row] >= 0 {
			add(&all[1+groupOf[row]])
		}
		if is != location.Served && listed {
			s.Unserved = append(s.Unserved, Unserved{row, share, [...]Reason{location.OutOfReach: OutOfReach, location.NoRoom: NoRoom, location.LeftOut: LeftOut}[is]})
		}
	})
	for k, own := range all {
		d := Demand{
			Served: own.by[location.Served].Value(), OutOfReach: own.by[location.OutOfReach].Value(), NoRoom: own.by[location.NoRoom].Value(),
			LeftOut: own.by[location.LeftOut].Value(), Covered: own.covered.Value(), WorstDistance: own.worst,
		}
		if d.Weight = d.Served + d.OutOfReach + d.NoRoom + d.LeftOut; d.Served > 0 {
			d.MeanDistance = own.travel.Value() / d.Served
		}
		if k == 0 {
			s.Demand = d
		} else {
			d.Group = names[k-1]
			s.ByGroup = append(s.ByGroup, d)
		}
	}
}
