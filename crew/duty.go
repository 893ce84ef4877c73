package crew

import "cmp"

// Duty is one driver's day. Times are minutes.
type Duty struct {
	Tasks []*Task // in order of time; they point into Timetable.Tasks, or into a copy if Solve has chained them
	Depot string  // "" if the rules name none

	Start, End              float64 // from the start of sign-on to the end of sign-off
	Work                    float64 // that, less unpaid breaks
	Driving                 float64 // the sum of the tasks' lengths
	Travel                  float64 // to and from any depot too
	Pay                     float64
	Extra                   float64 // by CostRules
	Charge                  float64 // by the user's own rules and LinkCost
	Pieces, Splits, Changes int

	// The rest is set only in a Result.
	Run    int  // its number, from 1
	Kept   bool // it has the tasks and the depot of that run of Problem.Start
	Kind   RunKind
	Paid   PayParts
	Rides  []*Task // those of Tasks that someone else drives
	Events []Event
}

// RunKind is what schedulers call a duty.
type RunKind string

// The kinds of run.
const (
	StraightRun RunKind = "straight"
	SplitRun    RunKind = "split" // it has an unpaid break
	ShortRun    RunKind = "short" // it has none, and under three quarters of the guarantee's work; or with no guarantee, under six hours
)

// PayParts add up to a duty's pay. They are those of TCRP Report 135, chapter 5.
type PayParts struct {
	Driving  float64 // at the wheel, empty running too
	Other    float64 // the rest of its work: sign-on and sign-off, layovers, rides, travel and paid breaks
	MakeUp   float64 // up to the guarantee
	Overtime float64 // what overtime earns beyond plain time
	Premium  float64 // for its spread. Under a PayRule, it is all by which the pay differs from the work
}

// explainPay sets Kind and Paid, once the rides are known.
func (d *Duty) explainPay(rules PayRules, replaced bool) {
	const fullDay, shortShare = 480, 0.75
	switch d.Kind = StraightRun; {
	case d.Splits > 0:
		d.Kind = SplitRun
	case d.Work < shortShare*cmp.Or(rules.Guarantee, fullDay):
		d.Kind = ShortRun
	}
	earned, guaranteed := d.Work, d.Work
	if !replaced {
		earned, guaranteed = (&PayRules{OvertimeAfter: rules.OvertimeAfter, OvertimeRate: rules.OvertimeRate}).of(d.Work, 0), rules.of(d.Work, 0)
	}
	d.Paid = PayParts{Driving: d.Driving, MakeUp: guaranteed - earned, Overtime: earned - d.Work, Premium: d.Pay - guaranteed}
	for _, task := range d.Rides {
		d.Paid.Driving -= task.End - task.Start
	}
	d.Paid.Other = d.Work - d.Paid.Driving
}

// Spread returns the time from the start of sign-on to the end of sign-off.
func (d Duty) Spread() float64 { return d.End - d.Start }

// Activity is what a driver does in an Event.
type Activity string

// The activities. A wait too short to be a break or a meal is none.
const (
	SignOn     Activity = "sign-on"
	Drive      Activity = "drive"
	Ride       Activity = "ride"
	Transfer   Activity = "travel"
	PaidBreak  Activity = "break"
	Split      Activity = "unpaid break"
	Meal       Activity = "meal"
	UnpaidMeal Activity = "unpaid meal" // a split too
	SignOff    Activity = "sign-off"
)

// Event is one line of a run sheet.
type Event struct {
	Activity   Activity
	Start, End float64
	From, To   string // places
	Task       *Task  // of a Drive or a Ride
	Piece      int    // likewise, from 1
}
