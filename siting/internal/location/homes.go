package location

import "slices"

// This file is where the rows were served before.

// Home says that a site served a share of a row.
type Home struct {
	Site            int32 // Gone if it is no longer among the sites
	Share, Distance float64
}

// Gone is the site of a Home that cannot be open.
const Gone = -2

// shareSlack is the share of a row that may be lost in writing an assignment out and reading it back.
const shareSlack = 1e-9

// AddHome adds to those of a row.
func (m *Model) AddHome(row int, h Home) {
	homes := m.Homes[row]
	if k := slices.IndexFunc(homes, func(other Home) bool { return other.Site == h.Site }); k >= 0 {
		h.Share += homes[k].Share
		homes = slices.Delete(homes, k, k+1)
	}
	if h.Share > 1-shareSlack {
		h.Share, homes = 1, nil
	}
	m.Homes[row] = append(homes, h)
}

// home returns that of a row which one site served wholly.
func (m *Model) home(row int32) (Home, bool) {
	if m.Homes == nil || len(m.Homes[row]) != 1 || m.Homes[row][0].Share < 1 {
		return Home{}, false
	}
	return m.Homes[row][0], true
}

// atHome reports whether a site served any of a row.
func (m *Model) atHome(row, site int32) bool {
	return m.Homes != nil && slices.ContainsFunc(m.Homes[row], func(h Home) bool { return h.Site == site })
}

// moveSize returns how much it counts if all of a row moves.
func (m *Model) moveSize(row int) float64 {
	if m.MovesWeigh {
		return m.Weights[row]
	}
	return 1
}

// moveCharge returns what is charged if all of a row is at a site, or at none. It takes a row that was split to cost nothing.
func (m *Model) moveCharge(row, site int32) float64 {
	if h, has := m.home(row); has && h.Site != site {
		return m.MovePrice * m.moveSize(int(row))
	}
	return 0
}

// movedShare returns how much of a row has left its homes, given its parts.
func (m *Model) movedShare(row int, parts Assignment) (share float64) {
	for _, h := range m.Homes[row] {
		gone := h.Share
		if k := slices.IndexFunc(parts, func(p Part) bool { return p.Site == h.Site }); k >= 0 {
			gone -= m.Share(parts[k])
		}
		if gone > shareSlack {
			share += gone
		}
	}
	return share
}
