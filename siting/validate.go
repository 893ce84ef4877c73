package siting

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/fault"
	"github.com/maxcover/maxcover/internal/form"
	"github.com/maxcover/maxcover/internal/matrix"
)

// size returns how many rows and sites a problem has.
func (p Problem) size() (rows, sites int) {
	if p.Distances == nil && p.Instance != nil {
		return p.Instance.Rows(), p.Instance.Columns()
	}
	return p.Distances.Size()
}

func (p Problem) measured() bool { return p.Distances != nil && !p.Distances.unmeasured }

// radii returns each site's radius, or nil if there is none.
func (p Problem) radii() []float64 {
	if _, sites := p.size(); p.Radii == nil && p.Radius > 0 {
		return append([]float64{}, slices.Repeat([]float64{p.Radius}, sites)...)
	}
	return p.Radii
}

// assigns reports whether the cost or a rule depends on which site serves each row.
func (p Problem) assigns() bool {
	return p.Objective != Coverage || p.limitsLoads() || p.Fade != nil || slices.ContainsFunc(p.Terms, onAssignment)
}

func (p Problem) limitsLoads() bool { return p.Capacities != nil || p.LeastLoads != nil }

// byShare reports whether a target lets some rows go unserved that could be served.
func (p Problem) byShare() bool {
	return p.HasTarget() && !p.CoverAll && (p.Cover < 1 || p.Objective == Coverage)
}

// validate checks all but what mcp.Problem does.
func (p Problem) validate() error {
	rows, sites := p.size()
	switch {
	case !slices.Contains([]Objective{Coverage, TotalDistance, WorstDistance, Spacing}, p.Objective):
		return fault.Invalid("unknown objective %q; want distance, worst-distance or spacing", p.Objective)
	case p.Distances == nil && p.Instance == nil, p.Distances != nil && p.Distances.set.ToSites == nil:
		return fault.Invalid("the problem has no Distances; make them with siting.Points, Matrix, Pairs, Func or Network")
	case !p.measured() && (p.Objective != Coverage || p.Fade != nil || p.ThenDistance || p.Radius != 0 || p.Radii != nil):
		return fault.Invalid("a radius, a fading cover and an objective of distance all need distances, and there are none")
	case p.Existing < 0 || p.Existing > sites || p.Existing > 0 && p.Distances == nil:
		return fault.Invalid("%d sites are said to exist, but the distances have %d", p.Existing, sites)
	case p.Instance != nil && (p.Instance.Rows() != rows || p.Instance.Columns() != sites-p.Existing):
		return fault.Invalid("the Instance has %d rows and %d columns, but the distances have %d rows and %d sites, of which %d exist already",
			p.Instance.Rows(), p.Instance.Columns(), rows, sites, p.Existing)
	case p.Instance != nil && p.Weights != nil:
		return fault.Invalid("both an Instance and Weights are given; give the weights to the Instance")
	case !form.Valid(p.Radius):
		return fault.Invalid("the radius is %v; want a finite number, at least 0", p.Radius)
	case !form.Valid(p.MoveCost):
		return fault.Invalid("the cost of a move is %v; want a finite number, at least 0", p.MoveCost)
	case p.Between != nil && !p.Between.square(sites):
		return fault.Invalid("Between must have a row and a site for each of the %d sites", sites)
	}
	for _, list := range []struct {
		what, of string
		values   []float64
		count    int
	}{{"radius", "site", p.Radii, sites}, {"capacity", "site", p.Capacities, sites}, {"least load", "site", p.LeastLoads, sites}, {"load", "row", p.Loads, rows}} {
		if list.values != nil && len(list.values) != list.count {
			return fault.Invalid("there are %d %ss, but a %s is given for %d", list.count, list.of, list.what, len(list.values))
		}
		sum := 0.0
		for k, v := range list.values {
			if sum += v; !form.Valid(v) || list.of == "row" && math.IsInf(sum, 1) {
				return fault.Invalid("%s %d has a %s of %v; want a finite number, at least 0", list.of, k, list.what, v)
			}
		}
	}
	return cmp.Or(p.checkPrevious(), p.checkQuestion())
}

func (p Problem) checkPrevious() error {
	const rounding = 1e-6
	rows, sites := p.size()
	sums := map[int]float64{}
	for _, s := range p.Previous {
		if s.Row < 0 || s.Row >= rows || s.Site < Nowhere || s.Site >= sites || !(s.Share > 0) {
			return fault.Invalid("in Previous, site %d has a share of %v in row %d; there are %d sites and %d rows, numbered from 0", s.Site, s.Share, s.Row, sites, rows)
		}
		if sums[s.Row] += s.Share; sums[s.Row] > 1+rounding {
			return fault.Invalid("in Previous, the shares of row %d come to %v; want at most 1", s.Row, sums[s.Row])
		}
	}
	return nil
}

func (d *Distances) square(size int) bool {
	rows, sites := d.Size()
	return rows == size && sites == size && d.set.ToSites != nil
}

// checkQuestion refuses what does not go together.
func (p Problem) checkQuestion() error {
	var m *matrix.Matrix
	if p.Instance != nil {
		m = matrix.Of(p.Instance)
	}
	switch {
	case p.Fade != nil && p.Objective != Coverage:
		return fault.Invalid("cover that fades is an objective of its own, and cannot go with %q", p.Objective)
	case p.SplitRows && !p.limitsLoads():
		return fault.Invalid("rows may be split only under capacities or least loads, and there are none")
	case p.Previous != nil && !p.limitsLoads():
		return fault.Invalid("a Previous assignment is kept only under capacities or least loads; with neither, each row goes to its nearest site")
	case p.MoveCost > 0 && p.Previous == nil:
		return fault.Invalid("MoveCost is given, but no Previous assignment for the rows to move from")
	case p.Loads != nil && !p.limitsLoads() && !p.measured():
		return fault.Invalid("the rows' loads bear only on capacities, and there are none")
	case p.Between != nil && !p.measured():
		return fault.Invalid("Between needs the Distances from the rows too")
	case p.ThenDistance && p.Then != nil:
		return fault.Invalid("both Then and ThenDistance are set; there is one second objective")
	case p.assigns() && m != nil && m.Multiple():
		return fault.Invalid("rows that need several columns cannot go with capacities, least loads, fading cover, an objective of distance or a term on the assignment")
	case m != nil && p.Existing == 0 && !m.Multiple() && m.HasNeeds() && (p.assigns() || p.ThenDistance):
		return fault.Invalid("the Instance has existing columns; give them as the last sites of Distances, and their number in Existing")
	case p.Existing > 0 && p.Objective == Coverage && p.measured() && p.radii() == nil && p.Fade == nil:
		return fault.Invalid("with existing sites, coverage needs a radius")
	case p.Objective == Coverage && p.Instance == nil && p.radii() == nil && p.Fade == nil:
		return fault.Invalid("nothing says which sites cover which rows; give a Radius or a Fade, or another Objective")
	}
	return nil
}

// guarded returns a user's function in a form that ends the solve at its first fault.
func guarded(source distance.Source, halt context.CancelCauseFunc) distance.Source {
	f, is := source.(distance.Func)
	if !is {
		return source
	}
	own := f.Distance
	f.Distance = func(row, site int) (d float64) {
		defer func() {
			if r := recover(); r != nil {
				halt(functionFault{fault.Invalid("the distance from row %d to site %d: panic: %v", row, site, r)})
				d = math.Inf(1)
			}
		}()
		if d = own(row, site); !(d >= 0) {
			halt(functionFault{checkDistance(row, site, d)})
			return math.Inf(1)
		}
		return d
	}
	return f
}

// guardedFade does the same for a Fade, and looks at once for a place where it rises, up to some distance.
func guardedFade(fade func(float64) float64, upTo float64, halt context.CancelCauseFunc) func(float64) float64 {
	const probes = 1000
	safe := func(d float64) (share float64) {
		defer func() {
			if r := recover(); r != nil {
				halt(functionFault{fault.Invalid("the fade at a distance of %v: panic: %v", d, r)})
			}
		}()
		if share = fade(d); !(share >= 0 && share <= 1) {
			halt(functionFault{fault.Invalid("the fade at a distance of %v is %v; want a share from 0 to 1", d, share)})
			return 0
		}
		return share
	}
	for k := range probes {
		if near, far := upTo*float64(k)/probes, upTo*float64(k+1)/probes; safe(far) > safe(near) {
			halt(functionFault{fault.Invalid("the fade rises from %v at a distance of %v to %v at %v; it must never rise", safe(near), near, safe(far), far)})
			break
		}
	}
	return safe
}
