package report

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/maxcover/maxcover/internal/matrix"
	"github.com/maxcover/maxcover/internal/plot"
	"github.com/maxcover/maxcover/mcp"
	"github.com/maxcover/maxcover/mcp/mcpio"
	"github.com/maxcover/maxcover/siting"
)

// This file is what a result says of distances and loads.

// Sites is the part of a question that is about distances and capacities.
type Sites struct {
	siting.Problem
	Assigns bool // the cost or a rule depends on which site serves each row
	Solved  bool // by package siting, so the results have their Service
}

// Take makes a report that of a result. It measures a plain cover's distances.
func (r *Report) Take(result siting.Result) {
	if r.Result = result; !r.Sites.Solved {
		r.Service = r.Sites.measure(result.Columns)
	} else if result.Loads != nil {
		r.Service = &result.Service
	}
}

// served returns the file in which each column has the rows that it serves, if that is not just those that it covers.
func (r Report) served() (*mcpio.File, error) {
	inst := r.File.Instance
	if r.Service == nil || !r.Sites.byDistance() && !r.Service.Decided {
		return r.File, nil
	}
	rows := make([][]int, inst.Columns())
	for _, share := range r.Service.Assignment {
		if share.Site < len(rows) {
			rows[share.Site] = append(rows[share.Site], share.Row)
		}
	}
	own, err := mcp.New(inst.Rows(), rows)
	if err != nil {
		return nil, err
	}
	matrix.Of(own).SetNames(matrix.Of(inst).Names())
	file := *r.File
	file.Instance = own
	return &file, nil
}

// measure returns how some columns of a plain cover serve the rows, or nil if there are no distances.
func (s Sites) measure(columns []int) *siting.Service {
	if s.Distances == nil {
		return nil
	}
	service, err := s.Measure(context.Background(), columns)
	if err != nil || !service.Measured {
		return nil
	}
	return &service
}

// byDistance reports whether the cost is about distances, and not about what is covered.
func (s Sites) byDistance() bool { return s.Objective != siting.Coverage }

func siteName(file *mcpio.File, site int) string {
	if n := file.Instance.Columns(); site >= n {
		return file.Existing.Instance.ColumnName(site - n)
	}
	return file.Instance.ColumnName(site)
}

// measure writes a distance or a load to about six digits.
func measure(v float64) string {
	const digits = 6
	if v < math.Pow10(digits) {
		v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64) // it has just been written
		return plot.Number(v)
	}
	return plot.Number(math.Round(v))
}

// roundedDown drops the digits past the sixth that measure would round.
func roundedDown(v float64) float64 {
	const digits, rounding = 6, 1 + 1e-13
	step := min(math.Pow(10, math.Floor(math.Log10(max(v, math.SmallestNonzeroFloat32)))-digits+1), 1)
	return math.Floor(v/step*rounding) * step
}

// spacingAlone reports whether the cost is a spacing with no term, so that its bound is one on the spacing.
func (r Report) spacingAlone() bool {
	return r.Sites.Objective == siting.Spacing && r.Service != nil && !math.IsInf(r.Service.Spacing, 1) &&
		!slices.ContainsFunc(r.Problem.Terms, func(t mcp.Term) bool { return t.Weight() > 0 })
}

// servesAll reports whether the cost is about distances, and no more is to be said of who is served.
func (r Report) servesAll() bool {
	return r.Sites.byDistance() && r.Result.Shortfall == 0 && (!r.Problem.HasTarget() || len(r.Result.UncoveredRows) == 0)
}

// distances is the headline's part, where the cost is about them.
func (r Report) distances() string {
	s := r.Service
	if r.Sites.Objective == siting.Spacing && !math.IsInf(s.Spacing, 1) {
		return "they are at least " + r.withUnit(measure(roundedDown(s.Spacing))) + " apart"
	}
	return map[bool]string{true: "the", false: "its"}[r.servesAll()] + " mean distance is " + r.distance(s.Demand.MeanDistance) + ", and the worst " + r.distance(s.Demand.WorstDistance)
}

// cost says what that is, where the problem is about places.
func (r Report) cost() string {
	var parts []string
	unserved := ""
	if p := r.Problem; p.HasTarget() && !p.CoverAll && len(r.Result.UncoveredRows) > 0 && (r.Sites.Radius > 0 || r.Sites.Radii != nil) {
		unserved = ", in which a place that is not served counts at the radius, or at its nearest site if that is farther"
	}
	switch objective := r.Sites.Objective; {
	case !r.placed() || r.hasAmounts():
		return plot.Number(r.Result.Cost)
	case objective == siting.TotalDistance:
		parts = append(parts, "the sum of demand × distance"+unserved)
	case objective == siting.WorstDistance:
		parts = append(parts, "the worst distance"+unserved)
	case objective == siting.Spacing:
		parts = append(parts, "the greatest distance between any two sites, less the spacing")
	case r.Problem.HasTarget():
	case r.hasNeeds():
		parts = append(parts, "the demand times the sites that it lacks")
	default:
		parts = append(parts, "the demand that is not "+r.serves()+map[bool]string{true: ", and what has faded"}[r.Sites.Fade != nil])
	}
	for _, t := range r.Result.Terms {
		part := map[string]string{"count": "the number of sites chosen", "cost": "what the chosen sites cost"}[t.Name]
		if part == "" || t.Weight != 1 {
			part = "the term " + printable(t.Name)
		}
		if t.Weight > 0 {
			parts = append(parts, part)
		}
	}
	return plot.Number(r.Result.Cost) + " (" + cmp.Or(strings.Join(parts, "; plus "), "only the rules are asked for") + ")"
}

// serviceFacts returns the lines of the summary on distances and loads.
func (r Report) serviceFacts() (facts []fact) {
	s := r.Service
	if s == nil || len(s.Loads) == 0 {
		return nil
	}
	if s.Measured && len(s.Assignment) > 0 {
		text := "mean " + r.distance(s.Demand.MeanDistance) + ", worst " + r.distance(s.Demand.WorstDistance)
		if r.File.Unit == "" && !tabled(r.File) && r.File.Places != nil {
			text += ", in the unit of x and y"
		}
		if len(s.Unserved) > 0 {
			text += "; of the demand that is " + r.serves()
		}
		facts = append(facts, fact{"distance", text})
	}
	if r.Sites.Objective == siting.Spacing && !math.IsInf(s.Spacing, 1) {
		facts = append(facts, fact{"spacing", r.withUnit(plot.Number(s.Spacing))})
	}
	if r.Sites.Previous != nil {
		facts = append(facts, fact{"changed site", measure(s.Moved) + ", in " + r.counted(s.MovedRows, "row")})
	}
	const mostLoads = 12
	sites := slices.SortedFunc(maps.Keys(s.Loads), func(a, b int) int { return cmp.Or(cmp.Compare(s.Loads[b], s.Loads[a]), a-b) })
	var loads []string
	for _, site := range sites[:min(len(sites), mostLoads)] {
		loads = append(loads, printable(siteName(r.File, site))+": "+r.load(site))
	}
	if len(sites) > mostLoads {
		loads = append(loads, fmt.Sprintf("and %d more, down to %s", len(sites)-mostLoads, measure(s.Loads[sites[len(sites)-1]])))
	}
	return append(facts, fact{"loads", strings.Join(loads, "; ")})
}

func (r Report) load(site int) string {
	if r.Sites.Capacities == nil {
		return measure(r.Service.Loads[site])
	}
	return measure(r.Service.Loads[site]) + " of " + measure(r.Sites.Capacities[site])
}

// servedRule returns the rule that every row is served, if the objective makes one.
func (r Report) servedRule() []rule {
	p, missed := r.Sites, r.Result.Shortfall
	ranged := p.Radius > 0 || p.Radii != nil
	if !ranged && p.Capacities == nil && missed == 0 {
		return nil
	}
	served := rule{Name: "service", Detail: r.say("every row"), State: "served", Broken: missed > 0, Target: true}
	if ranged {
		served.Detail += " within the radius"
	}
	if served.Broken {
		served.State = "MISSED by " + plot.Number(rounded(missed)) + r.say(map[bool]string{true: " row", false: " rows"}[missed == 1])
	}
	return []rule{served}
}

// siteTable has each open site with what it serves.
func (r Report) siteTable() table {
	type sums struct{ rows, weight, distance, worst float64 }
	s, inst, served := r.Service, r.File.Instance, map[int]sums{}
	for _, share := range s.Assignment {
		own, weight := served[share.Site], inst.Weight(share.Row)*share.Share
		if own.rows, own.weight = own.rows+1, own.weight+weight; s.Measured {
			d := r.Sites.Distances.At(share.Row, share.Site)
			own.distance, own.worst = own.distance+weight*d, max(own.worst, d)
		}
		served[share.Site] = own
	}
	header, sites := r.sayEach("site", "load", "rows"), slices.Sorted(maps.Keys(s.Loads))
	if s.Measured {
		header = append(header, "mean distance", "worst distance")
	}
	t := newTable("Who serves whom", len(sites), header, func(k int) []string {
		own, name := served[sites[k]], siteName(r.File, sites[k])
		if sites[k] >= inst.Columns() {
			name += " (existing)"
		}
		return []string{name, r.load(sites[k]), measure(own.rows), r.distance(own.distance / cmp.Or(own.weight, 1)), r.distance(own.worst)}[:len(header)]
	})
	if t.Caption = r.say("Each row goes to the nearest site that covers it."); r.Sites.Capacities != nil || r.Sites.LeastLoads != nil {
		t.Caption = r.say("Each site's load has its limits, so a row may not go to its nearest.")
	}
	return t
}

type jsonShare struct {
	Row    string  `json:"row"`
	Column string  `json:"column"`
	Share  float64 `json:"share"`
}

// jsonService is the keys that a result has if there are distances or capacities.
type jsonService struct {
	MeanDistance  *float64           `json:"mean_distance,omitempty"`
	WorstDistance *float64           `json:"worst_distance,omitempty"`
	Unreached     int                `json:"unreached,omitempty"`
	Spacing       *float64           `json:"spacing,omitempty"`
	Loads         map[string]float64 `json:"loads,omitzero"`
	Assignment    []jsonShare        `json:"assignment,omitzero"`
	Unit          string             `json:"distance_unit,omitempty"`
	Demand        *jsonDemand        `json:"demand,omitempty"`
	ByGroup       []jsonDemand       `json:"demand_by_group,omitempty"`
	Moved         *float64           `json:"moved,omitempty"`
	MovedRows     *int               `json:"moved_rows,omitempty"`
}

type jsonDemand struct {
	Group         string  `json:"group,omitempty"`
	Weight        float64 `json:"weight"`
	Served        float64 `json:"served"`
	OutOfReach    float64 `json:"out_of_reach"`
	NoRoom        float64 `json:"no_room"`
	LeftOut       float64 `json:"left_out"`
	Covered       float64 `json:"covered"`
	MeanDistance  float64 `json:"mean_distance"`
	WorstDistance float64 `json:"worst_distance"`
}

func (r Report) jsonService() (out jsonService) {
	s := r.Service
	if s == nil {
		return out
	}
	if out.Unreached = s.Unreached; s.Measured && s.Unreached < r.File.Instance.Rows() {
		out.MeanDistance, out.WorstDistance = &s.MeanDistance, &s.WorstDistance
	}
	if out.Loads = map[string]float64{}; !math.IsInf(s.Spacing, 1) {
		out.Spacing = &s.Spacing
	}
	for site, load := range s.Loads {
		out.Loads[siteName(r.File, site)] += load
	}
	out.Unit, out.Demand = r.File.Unit, new(jsonDemand(s.Demand))
	for _, own := range s.ByGroup {
		out.ByGroup = append(out.ByGroup, jsonDemand(own))
	}
	if r.Sites.Previous != nil {
		out.Moved, out.MovedRows = &s.Moved, &s.MovedRows
	}
	if s.Decided {
		out.Assignment = make([]jsonShare, len(s.Assignment))
		for k, share := range s.Assignment {
			out.Assignment[k] = jsonShare{r.File.Instance.RowName(share.Row), siteName(r.File, share.Site), share.Share}
		}
	}
	return out
}
