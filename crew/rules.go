package crew

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/maxcover/maxcover/internal/fault"
)

// Rules are the work rules. Each field is a key of the rules file, which [OrdinaryRules] explains. Times are minutes.
// A nil limit is no limit; write new(720.0) for one.
type Rules struct {
	Duty     DutyRules
	Pay      PayRules
	Cost     CostRules
	Plan     PlanRules
	Vehicles VehicleRules
	GTFS     GTFSRules
}

// DutyRules say what one driver may do.
//
// Between two tasks, the time less any travel is idle. It is a change unless the second is the next task of the first's
// block, and a break if it is MinBreak or more. A change or a break ends a piece.
type DutyRules struct {
	SignOn, SignOff float64  // before the first task, and after the last
	ReturnToStart   bool     // the travel back to the first place comes before sign-off
	Depots          []string // places; a duty signs on and off at one of them

	MinSpread              float64  // from the start of sign-on to the end of sign-off
	MaxSpread              *float64 // likewise
	MaxWork                *float64 // the spread less unpaid breaks
	MaxDriving             *float64 // the sum of the tasks' lengths
	MaxDrivingWithoutBreak *float64
	MaxPiece               *float64 // from a piece's first departure to its last arrival
	MaxPieces, MaxSplits   *int

	MinChange       float64  // the idle that a change needs
	MinBreak        *float64 // without it, nothing is a break
	MaxBreak        *float64
	UnpaidBreakOver *float64 // a longer break is unpaid: a split

	MinMeal        *float64 // idle of so much is a meal, if the task before it ends at a meal place, or the one after it starts at one
	MealPlaces     []string // nil is all
	MaxWithoutMeal *float64 // from sign-on or the task after a meal, to the end of the task before the next meal or of sign-off
	ReliefPlaces   []string // a driver takes over or leaves a vehicle only at these, or where its block begins or ends; nil is all
	MaxTravel      *float64 // in all
}

// PayRules say what a duty is paid: its work, with the part past OvertimeAfter at OvertimeRate; but at least Guarantee.
// On top of that, each minute of its spread past SpreadAfter earns SpreadRate.
type PayRules struct {
	Guarantee     float64
	OvertimeAfter *float64
	OvertimeRate  *float64 // at least 1; nil is 1
	SpreadAfter   *float64
	SpreadRate    *float64
}

// CostRules say what else a duty costs, in minutes of pay. That counts wherever the pay is minimised, but is not paid.
type CostRules struct {
	PerDuty, PerChange, PerSplit, PerTravelMinute, PerSpreadMinute float64
}

func (c *CostRules) of(changes, splits, travel, spread float64) float64 {
	return c.PerDuty + c.PerChange*changes + c.PerSplit*splits + c.PerTravelMinute*travel + c.PerSpreadMinute*spread
}

// PlanRules are about all the duties together.
type PlanRules struct {
	// NoRiding keeps each task in one duty at most. Otherwise a driver may ride on a task that another drives, and the rules count it as driven.
	NoRiding      bool
	MaxSplitShare *float64 // of the duties, from 0 to 1
	MaxAveragePay *float64
	MaxDuties     map[string]int // by depot
}

// VehicleRules say how tasks are chained into blocks. A vehicle can work one after another if the travel and MinLayover fit between them.
type VehicleRules struct {
	// Chain has Solve call [Timetable.Chain]. A rules file sets it by having the section. A feed's trips are chained in any case.
	Chain      bool
	MinLayover float64
	MaxLayover *float64 // a longer wait ends a block, but the vehicle can begin another
	Deadheads  bool     // a vehicle may run empty between places
	Depot      string   // each block begins with a pull-out from it and ends with a pull-in; "" is none
}

// GTFSRules say how package gtfs makes tasks of a feed. A nil number is the default in its comment.
type GTFSRules struct {
	ReliefStops           []string // stop ids at which drivers may change in mid-trip
	SamePlaceMetres       *float64 // 250: stops this near, or of one station, are one place
	TravelMinutes         *float64 // 10: travel takes this, plus the straight distance at the next
	TravelMetresPerMinute *float64 // 400
}

// keyError is a fault in one key of the rules.
type keyError struct {
	table, key string
	why        string
}

func (e *keyError) Error() string {
	if e.table == "" {
		return fmt.Sprintf("%q %s", e.key, e.why)
	}
	return fmt.Sprintf("[%s] %q %s", e.table, e.key, e.why)
}

// Validate returns an error, wrapping mcp.ErrInvalid, if a rule has no meaning or contradicts another.
func (r Rules) Validate() error {
	if wrong := r.fault(); wrong != nil {
		return fault.Invalid("%v", wrong)
	}
	return nil
}

func (r *Rules) fault() *keyError {
	for _, k := range r.keys() {
		if v := k.number(); v != nil && !(*v >= 0 && *v <= largestRule) {
			return &keyError{k.table, k.name, fmt.Sprintf("is %v; want a number from 0 to %d", *v, largestRule)}
		} else if v != nil && k.needsBreaks && r.Duty.MinBreak == nil {
			return &keyError{k.table, k.name, "needs min-break: without it, nothing is a break"}
		}
	}
	d, p := r.Duty, r.Plan
	switch {
	case d.MaxPieces != nil && *d.MaxPieces == 0:
		return &keyError{"duty", "max-pieces", "is 0, but every duty has a piece"}
	case d.MinMeal == nil && d.MaxWithoutMeal != nil:
		return &keyError{"duty", "max-without-meal", "needs min-meal: without it, nothing is a meal"}
	case d.MinMeal == nil && len(d.MealPlaces) > 0:
		return &keyError{"duty", "meal-places", "needs min-meal: without it, nothing is a meal"}
	case d.MinSpread > limit(d.MaxSpread):
		return &keyError{"duty", "min-spread", fmt.Sprintf("is %v, above the max-spread of %v", d.MinSpread, *d.MaxSpread)}
	case d.MaxBreak != nil && *d.MinBreak > *d.MaxBreak:
		return &keyError{"duty", "max-break", fmt.Sprintf("is %v, below the min-break of %v", *d.MaxBreak, *d.MinBreak)}
	case p.MaxSplitShare != nil && *p.MaxSplitShare > 1:
		return &keyError{"plan", "max-split-share", fmt.Sprintf("is %v; want a share from 0 to 1", *p.MaxSplitShare)}
	case or(r.Pay.OvertimeRate, 1) < 1:
		return &keyError{"pay", "overtime-rate", fmt.Sprintf("is %v, so overtime would be paid less than other work; for time and a half, write 1.5", *r.Pay.OvertimeRate)}
	case or(r.GTFS.TravelMetresPerMinute, 1) == 0:
		return &keyError{"gtfs", "travel-metres-per-minute", "is 0; want a speed above 0"}
	case r.Vehicles.MinLayover > limit(r.Vehicles.MaxLayover):
		return &keyError{"vehicles", "max-layover", fmt.Sprintf("is %v, below the min-layover of %v", *r.Vehicles.MaxLayover, r.Vehicles.MinLayover)}
	}
	for k, depot := range d.Depots {
		if slices.Contains(d.Depots[:k], depot) {
			return &keyError{"duty", "depots", fmt.Sprintf("has %q twice", depot)}
		}
	}
	for _, depot := range slices.Sorted(maps.Keys(p.MaxDuties)) {
		if !slices.Contains(d.Depots, depot) {
			return &keyError{"plan", "max-duties", fmt.Sprintf("names %q, which is not among the depots, %q", depot, d.Depots)}
		} else if p.MaxDuties[depot] < 0 {
			return &keyError{"plan", "max-duties", fmt.Sprintf("is %d for %q; want 0 or more", p.MaxDuties[depot], depot)}
		}
	}
	return nil
}

const largestRule = 1_000_000_000

// warnings says what is legal in the rules, but probably not meant.
func (r Rules) warnings() (warnings []string) {
	if (r.Pay.OvertimeAfter == nil) != (r.Pay.OvertimeRate == nil) {
		warnings = append(warnings, "only one of overtime-after and overtime-rate is given, so overtime is paid like any other work")
	}
	if (r.Pay.SpreadAfter == nil) != (r.Pay.SpreadRate == nil) {
		warnings = append(warnings, "only one of spread-after and spread-rate is given, so a long spread earns nothing more")
	}
	if r.Duty.MinMeal != nil && r.Duty.MaxWithoutMeal == nil {
		warnings = append(warnings, "without max-without-meal, no duty needs a meal")
	}
	if r.Duty.UnpaidBreakOver == nil && (r.Duty.MaxSplits != nil || r.Plan.MaxSplitShare != nil || r.Cost.PerSplit > 0) {
		warnings = append(warnings, "without unpaid-break-over no break is a split, so a limit or a cost on splits has no effect")
	}
	var short []string
	for _, k := range r.keys() {
		if v := k.number(); k.long && v != nil && *v > 0 && *v <= 24 {
			short = append(short, fmt.Sprintf("%s = %v", k.name, *v))
		}
	}
	if short != nil {
		warnings = append(warnings, "the rules' times are minutes, but these look like hours; if they are, multiply them by 60: "+strings.Join(short, ", "))
	}
	if rate := or(r.Pay.OvertimeRate, 1); rate >= 10 {
		warnings = append(warnings, fmt.Sprintf("a minute of overtime is paid as %v minutes; if overtime-rate is meant in per cent, write 1.5 for time and a half", rate))
	}
	if rate := or(r.Pay.SpreadRate, 0); rate >= 10 {
		warnings = append(warnings, fmt.Sprintf("a minute of a long spread earns %v minutes; if spread-rate is meant in per cent, write 0.5 for half", rate))
	}
	return warnings
}

func or[T int | float64](given *T, otherwise float64) float64 {
	if given == nil {
		return otherwise
	}
	return float64(*given)
}

// limit returns a limit, or +Inf for none.
func limit[T int | float64](given *T) float64 { return or(given, math.Inf(1)) }

// of returns the pay for so much work and spread. It never falls as either grows.
func (p *PayRules) of(work, spread float64) float64 {
	if p.OvertimeAfter != nil && p.OvertimeRate != nil && work > *p.OvertimeAfter {
		work += (work - *p.OvertimeAfter) * (*p.OvertimeRate - 1)
	}
	if work = max(work, p.Guarantee); p.SpreadAfter != nil && p.SpreadRate != nil {
		work += over(spread, *p.SpreadAfter) * *p.SpreadRate
	}
	return work
}

// key is one key of the rules file, and the field that it sets: the one pointer that is not nil.
type key struct {
	table, name string
	needsBreaks bool
	long        bool // it is some hours in any agreement
	filled      bool // an empty list could mean all or none

	minutes *float64
	limit   **float64
	count   **int
	flag    *bool
	negated *bool
	place   *string
	list    *[]string
	counts  *map[string]int
}

func (r *Rules) keys() []key {
	d, pay, cost, plan, g := &r.Duty, &r.Pay, &r.Cost, &r.Plan, &r.GTFS
	return []key{
		{table: "duty", name: "sign-on", minutes: &d.SignOn},
		{table: "duty", name: "sign-off", minutes: &d.SignOff},
		{table: "duty", name: "return-to-start", flag: &d.ReturnToStart},
		{table: "duty", name: "depots", list: &d.Depots},
		{table: "duty", name: "min-spread", minutes: &d.MinSpread, long: true},
		{table: "duty", name: "max-spread", limit: &d.MaxSpread, long: true},
		{table: "duty", name: "max-work", limit: &d.MaxWork, long: true},
		{table: "duty", name: "max-driving", limit: &d.MaxDriving, long: true},
		{table: "duty", name: "max-driving-without-break", limit: &d.MaxDrivingWithoutBreak, needsBreaks: true, long: true},
		{table: "duty", name: "max-piece", limit: &d.MaxPiece, long: true},
		{table: "duty", name: "max-pieces", count: &d.MaxPieces},
		{table: "duty", name: "max-splits", count: &d.MaxSplits, needsBreaks: true},
		{table: "duty", name: "min-change", minutes: &d.MinChange},
		{table: "duty", name: "min-break", limit: &d.MinBreak},
		{table: "duty", name: "max-break", limit: &d.MaxBreak, needsBreaks: true, long: true},
		{table: "duty", name: "unpaid-break-over", limit: &d.UnpaidBreakOver, needsBreaks: true},
		{table: "duty", name: "min-meal", limit: &d.MinMeal},
		{table: "duty", name: "meal-places", list: &d.MealPlaces, filled: true},
		{table: "duty", name: "max-without-meal", limit: &d.MaxWithoutMeal, long: true},
		{table: "duty", name: "relief-places", list: &d.ReliefPlaces, filled: true},
		{table: "duty", name: "max-travel", limit: &d.MaxTravel},
		{table: "pay", name: "guarantee", minutes: &pay.Guarantee, long: true},
		{table: "pay", name: "overtime-after", limit: &pay.OvertimeAfter, long: true},
		{table: "pay", name: "overtime-rate", limit: &pay.OvertimeRate},
		{table: "pay", name: "spread-after", limit: &pay.SpreadAfter, long: true},
		{table: "pay", name: "spread-rate", limit: &pay.SpreadRate},
		{table: "cost", name: "per-duty", minutes: &cost.PerDuty},
		{table: "cost", name: "per-change", minutes: &cost.PerChange},
		{table: "cost", name: "per-split", minutes: &cost.PerSplit},
		{table: "cost", name: "per-travel-minute", minutes: &cost.PerTravelMinute},
		{table: "cost", name: "per-spread-minute", minutes: &cost.PerSpreadMinute},
		{table: "plan", name: "riding", negated: &plan.NoRiding},
		{table: "plan", name: "max-split-share", limit: &plan.MaxSplitShare, needsBreaks: true},
		{table: "plan", name: "max-average-pay", limit: &plan.MaxAveragePay, long: true},
		{table: "plan", name: "max-duties", counts: &plan.MaxDuties},
		{table: "vehicles", name: "min-layover", minutes: &r.Vehicles.MinLayover},
		{table: "vehicles", name: "max-layover", limit: &r.Vehicles.MaxLayover},
		{table: "vehicles", name: "deadheads", flag: &r.Vehicles.Deadheads},
		{table: "vehicles", name: "depot", place: &r.Vehicles.Depot},
		{table: "gtfs", name: "relief-stops", list: &g.ReliefStops},
		{table: "gtfs", name: "same-place-metres", limit: &g.SamePlaceMetres},
		{table: "gtfs", name: "travel-minutes", limit: &g.TravelMinutes},
		{table: "gtfs", name: "travel-metres-per-minute", limit: &g.TravelMetresPerMinute},
	}
}

// number returns the key's value, if it is a number and is set.
func (k key) number() *float64 {
	switch {
	case k.limit != nil:
		return *k.limit
	case k.count != nil && *k.count != nil:
		return new(float64(**k.count))
	}
	return k.minutes
}
