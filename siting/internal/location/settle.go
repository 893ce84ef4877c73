package location

import (
	"cmp"
	"slices"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/exact"
)

// settler moves rows to nearer sites that have room, where that costs no more and breaks no rule.
type settler struct {
	*Model
	loads  []exact.Compensated
	states []State
	values []float64 // the most that each may have
}

// settle does so until no more can be done. With serveMore it also gives sites to rows that have none. A row stays at its home unless that costs more.
func (m *Model) settle(columns []int, parts Assignment, serveMore bool) Assignment {
	s, sites := settler{Model: m, loads: make([]exact.Compensated, m.sites()), states: m.follow(parts)}, m.Open(columns)
	find, waiting, reach := m.Finder(sites), slices.Clone(parts), distance.Anywhere // a part that no site serves is at none
	for _, p := range parts {
		s.loads[p.Site] = s.loads[p.Site].Plus(m.loadOf(p))
	}
	for k, state := range s.states {
		if s.values = append(s.values, state.Value()); m.Own[k].Limit != nil {
			s.values[k] = max(s.values[k], m.Own[k].Limit.Most)
		}
	}
	if m.Objective == Worst && serveMore {
		reach = m.Count(columns, parts, nil).Worst
	} else if m.Objective == Total && !m.CountsUnserved {
		reach = 0
	}
	for own := range m.rowsOf(parts) {
		if serveMore && own.left > 0 {
			waiting = append(waiting, Part{int32(own.row), none, own.left, reach})
		}
	}
	slices.SortStableFunc(waiting[len(parts):], func(a, b Part) int { // by what they are worth for their load
		return cmp.Compare(m.Weights[b.Row]*m.size(int(a.Row)), m.Weights[a.Row]*m.size(int(b.Row)))
	})
	var settled Assignment
	for moved := true; moved; {
		moved = false
		var still Assignment
		for _, p := range waiting {
			nearer := find(int(p.Row), 1, p.Distance)
			stays := len(nearer) == 0 || nearer[0].Distance >= p.Distance && p.Site != none
			if !stays {
				nearer = find(int(p.Row), distance.Any, p.Distance)
			}
			for k := 0; k < len(nearer) && p.Amount > 0 && (nearer[k].Distance < p.Distance || p.Site == none); k++ {
				if piece, ok := s.move(p, sites[nearer[k].Place], nearer[k].Distance); ok {
					p.Amount, still, moved = p.Amount-piece.Amount, append(still, piece), true
				}
			}
			if p.Amount > 0 && !stays {
				still = append(still, p)
			} else if p.Amount > 0 {
				settled = append(settled, p)
			}
		}
		waiting = still
	}
	return m.joined(slices.DeleteFunc(append(settled, waiting...), func(p Part) bool { return p.Site == none }))
}

// move takes what it can of a part to a site at some distance, and returns that.
func (s *settler) move(p Part, site int32, d float64) (piece Part, ok bool) {
	row, load := int(p.Row), s.loadOf(p)
	pays := s.hasCost() && s.price(row, d)+s.MovePrice*s.moveSize(row) < s.price(row, p.Distance) || s.Beyond != nil && s.MovePrice == 0
	if site == p.Site || s.atHome(p.Row, p.Site) && !pays {
		return piece, false
	}
	piece = Part{p.Row, site, p.Amount, d}
	if s.loads[site].Plus(load).Value() > s.room(site) {
		piece.Amount = s.Capacities[site] - s.loads[site].Value()
	}
	if p.Site != none && load > 0 && s.Least != nil && s.loads[p.Site].Plus(-piece.Amount).Value() < s.leastLoad(p.Site) {
		piece.Amount = min(piece.Amount, s.loads[p.Site].Value()-s.Least[p.Site])
	}
	if piece.Amount != p.Amount && (!s.Split || piece.Amount <= exact.Slack(max(s.Capacities[site], p.Amount))) || !s.allows(p, piece) {
		return piece, false
	}
	if s.loads[site] = s.loads[site].Plus(s.loadOf(piece)); p.Site != none {
		s.loads[p.Site] = s.loads[p.Site].Plus(-s.loadOf(piece))
	}
	return piece, true
}

// allows tells the user's terms of a move, and takes it back if any is the worse for it.
func (s *settler) allows(from, to Part) bool {
	if from.Site == none {
		from.Distance = 0
	}
	worse := false
	for k, state := range s.states {
		state.Move(Move{int(to.Row), s.Share(to), int(from.Site), int(to.Site), from.Distance, to.Distance})
		worse = worse || state.Value() > s.values[k]*(1+exact.Tolerance)
	}
	for k := 0; k < len(s.states) && worse; k++ {
		s.states[k].Move(Move{int(to.Row), s.Share(to), int(to.Site), int(from.Site), to.Distance, from.Distance})
	}
	return !worse
}
