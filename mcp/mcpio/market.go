package mcpio

import (
	"cmp"
	"math"
	"slices"

	"github.com/maxcover/maxcover/internal/distance"
	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/sorted"
	"github.com/maxcover/maxcover/mcp"
)

// Pull says how a site's pull on a customer falls with the distance d. It is the site's attraction times d to the power of -Rate, as
// in Huff's model; or with Exponential, times e to the power of -Rate × d, as in the logit model.
type Pull struct {
	Exponential bool
	Rate        float64
}

// log returns that of the pull of a site whose attraction is 1. Sites at no distance share a customer by their attraction.
func (p Pull) log(d float64) float64 {
	const nearest = 1e-300
	if p.Exponential {
		return max(-p.Rate*d, -math.MaxFloat64/4)
	}
	return -p.Rate * math.Log(max(d, nearest))
}

// A site's pull is taken to be at most mostPull times the rivals', which also stands for a customer whom no rival reaches.
const mostPull = 1e100

// A pull takes about pullSize times the memory of a non-zero.
const pullSize = 5

// findPulls gives each of a file's columns its pull on each row, over that of the rivals, which are still among them.
func (s *tableSet) findPulls(file *File, rivals []int) error {
	attractions, err := s.attractions(file)
	if err != nil {
		return err
	}
	source, m := file.measured.ToSites, matrix.Of(file.Instance)
	if source == nil && !file.placed() {
		return nil // the options are then refused
	} else if source == nil {
		source = file.points(file.Places.Rows)
	}
	find, pulls, count := source.Among(distance.All(m.Columns())), []float64(nil), 0
	reach := slices.Max(append([]float64{*cmp.Or(s.options.Radius, new(0.0))}, file.Attrs["radius"]...))
	file.given = make([][]mcp.Amount, m.Columns())
	for row := range m.Rows() {
		var near []distance.Near
		if !s.options.hasRadius() {
			near = find(row, distance.Unordered, distance.Anywhere)
		} else if len(m.Row(row)) > 0 {
			near = slices.DeleteFunc(find(row, distance.Unordered, reach+2*source.Slack(reach)), func(n distance.Near) bool {
				_, covers := slices.BinarySearch(m.Column(int(n.Place)), int32(row))
				return !covers
			})
		}
		if count += len(near); count > s.options.Limits.NonZeros/pullSize {
			return s.source.wholeFault("the number of pulls is %w of %d; give a --radius beyond which a site has none", ErrLimit, s.options.Limits.NonZeros/pullSize)
		}
		pulls = pulls[:0]
		strongest, theirs := math.Inf(-1), 0.0 // the rivals' pull is theirs times e to the strongest
		for _, n := range near {
			pull := math.Log(attractions[n.Place]) + s.options.Pull.log(n.Distance)
			if pulls = append(pulls, pull); sorted.Has(rivals, int(n.Place)) && attractions[n.Place] > 0 {
				top := max(strongest, pull)
				strongest, theirs = top, theirs*math.Exp(strongest-top)+math.Exp(pull-top)
			}
		}
		for k, n := range near {
			if j := int(n.Place); attractions[j] > 0 && !sorted.Has(rivals, j) {
				file.given[j] = append(file.given[j], mcp.Amount{Row: row, Value: min(math.Exp(pulls[k]-strongest)/theirs, mostPull)})
			}
		}
	}
	return nil
}

// attractions returns each column's. A table of rivals or existing sites has the last word on its own.
func (s *tableSet) attractions(file *File) ([]float64, error) {
	header, n := s.options.Fields["attraction"], file.Instance.Columns()
	if header == "" {
		return slices.Repeat([]float64{1}, n), nil
	}
	all := slices.Repeat([]float64{math.NaN()}, n)
	copy(all, file.Attrs["attraction"])
	for _, e := range s.aside {
		for k, j := range e.column {
			if e.attractions != nil {
				all[j] = e.attractions[k]
			} else if math.IsNaN(all[j]) {
				return nil, e.table.in.wholeFault("it gives no attraction for %s; give it a field %s", quote(e.names.names[k]), quote(header))
			}
		}
	}
	if j := slices.IndexFunc(all, math.IsNaN); j >= 0 {
		return nil, s.source.wholeFault("the site %s has no attraction; give the candidates a field %s", quote(file.Instance.ColumnName(j)), quote(header))
	}
	return all, nil
}
