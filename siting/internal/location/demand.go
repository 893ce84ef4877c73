package location

import (
	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/exact"
)

// Outcome is what has become of some of a row.
type Outcome int

// The outcomes.
const (
	Served     Outcome = iota
	OutOfReach         // no open site can serve it
	NoRoom             // none that can has room for it
	LeftOut            // one has
)

// Outcomes calls visit with each part of an assignment, and with each share of a row that those leave. cover is what is left of it after fading.
func (m *Model) Outcomes(columns []int, a Assignment, visit func(row int, is Outcome, share, cover, distance float64)) {
	sites, loads := m.Open(columns), m.LoadsOf(a)
	find := m.Finder(sites)
	for own := range m.rowsOf(a) {
		for _, p := range own.parts {
			is, cover := Served, 1.0
			if m.Fade != nil {
				if cover = m.Fade(p.Distance); cover == 0 {
					is = OutOfReach
				}
			}
			visit(own.row, is, m.Share(p), cover*m.Share(p), p.Distance)
		}
		if own.left == 0 {
			continue
		}
		is, left := OutOfReach, Part{Row: int32(own.row), Amount: own.left}
		for _, near := range find(own.row, distance.Unordered, distance.Anywhere) {
			switch site := sites[near.Place]; {
			case m.Fade != nil && m.Fade(near.Distance) == 0:
			case m.Capacities == nil || loads[int(site)]+m.loadOf(left) <= m.room(site),
				m.Split && m.Capacities[site]-loads[int(site)] > exact.Slack(max(m.Capacities[site], own.left)):
				is = LeftOut
			default:
				is = max(is, NoRoom)
			}
		}
		visit(own.row, is, m.Share(left), 0, 0)
	}
}
