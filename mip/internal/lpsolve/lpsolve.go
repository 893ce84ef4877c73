// Package lpsolve is a thin binding to lp_solve 5.5. It opens the shared library at run time,
// so building needs no header and no library. Without cgo, Open always fails.
package lpsolve

import (
	"errors"
	"iter"
	"os"
	"path/filepath"
)

// Program is a minimisation in which constraint 0 is an equation and the others are ≥.
// Every variable runs from 0 to 1.
type Program struct {
	RightSides []float64
	Variables  iter.Seq[Variable]
	Count      int // no fewer than the variables

	Enough float64 // stop at the first solution with an objective below this; -Inf for never
	Pivots int64   // stop after about this many; 0 for never
}

// Variable is one column of a Program.
type Variable struct {
	Cost        float64
	Integer     bool
	Constraints []int32
	Values      []float64
}

// Status is what lp_solve's solve returns.
type Status int

// The statuses that are no failure, from the manual's page on solve.
const (
	Optimal    Status = 0
	Suboptimal Status = 1 // stopped early, with a solution
	Infeasible Status = 2
	Aborted    Status = 6 // stopped early, with none
	TimedOut   Status = 7
)

// errNumerical is for the statuses NUMFAILURE and ACCURACYERROR.
var errNumerical = errors.New("numerical failure")

// Result is the outcome of a solve.
type Result struct {
	Status Status
	Values []float64 // nil unless Optimal or Suboptimal
}

// places lists where the library may be. MAXCOVER_LPSOLVE, if set, is the only one.
func places() []string {
	if path := os.Getenv("MAXCOVER_LPSOLVE"); path != "" {
		return []string{path}
	}
	const name = "liblpsolve55"
	multiarch, _ := filepath.Glob("/usr/lib/*/lp_solve/" + name + ".so") // the pattern is well formed
	return append(multiarch,
		"/usr/lib/lp_solve/"+name+".so", "/usr/lib64/lp_solve/"+name+".so", "/usr/local/lib/lp_solve/"+name+".so",
		name+".so", name+".dylib", // on the loader's path
		"/opt/homebrew/lib/"+name+".dylib", "/usr/local/lib/"+name+".dylib", "/home/linuxbrew/.linuxbrew/lib/"+name+".so",
	)
}
