package crew

// Duty is one driver's day. Times are minutes.
type Duty struct {
	Tasks []*Task // in order of time; they point into Timetable.Tasks
	Depot string  // "" if the rules name none

	Start, End              float64 // from the start of sign-on to the end of sign-off
	Work                    float64 // that, less unpaid breaks
	Driving                 float64 // the sum of the tasks' lengths
	Travel                  float64 // to and from any depot too
	Pay                     float64
	Extra                   float64 // by CostRules
	Charge                  float64 // by the user's own rules and LinkCost
	Pieces, Splits, Changes int

	// Rides and Events are set only in a Result.
	Rides  []*Task // those of Tasks that someone else drives
	Events []Event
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
