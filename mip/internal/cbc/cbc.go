// Package cbc runs COIN-OR's CBC as a child process, and reads what it says with care.
package cbc

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/maxcover/maxcover/internal/child"
	"github.com/maxcover/maxcover/mip/internal/model"
	"github.com/maxcover/maxcover/mip/internal/program"
)

// Find returns the path of the program.
func Find() (string, error) {
	path, err := exec.LookPath(cmp.Or(os.Getenv("MAXCOVER_CBC"), "cbc"))
	if err != nil {
		return "", err
	}
	return filepath.Abs(path)
}

const (
	// CBC overruns its own time limit, and what it found dies with it when it is killed.
	// So it is told to stop after this share of the time.
	timeShare = 0.85
	// A node takes about a pivot for each constraint, with its strong branching, and at least so many.
	leastNodePivots = 50
)

// Solve runs the program at path once. It is no error if ctx ends.
func Solve(ctx context.Context, path string, p program.Program, options program.Request) (program.Answer, error) {
	dir, err := os.MkdirTemp("", "maxcover-")
	if err != nil {
		return program.Answer{}, err
	}
	defer os.RemoveAll(dir)
	args, err := writeInput(ctx, dir, p, options)
	if ctx.Err() != nil {
		return program.Answer{}, nil
	}
	if err != nil {
		return program.Answer{}, err
	}
	var stop time.Time
	if deadline, ok := ctx.Deadline(); ok {
		limit := max(time.Duration(timeShare*float64(time.Until(deadline))).Truncate(time.Millisecond), time.Millisecond)
		stop, args = time.Now().Add(limit), append(args, "-seconds", fmt.Sprint(limit.Seconds()))
	}
	var log tail
	cmd := child.Command(ctx, path, append(args, "-solve", "-solution", "./solution")...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &log, &log
	if err := child.Run(cmd); err != nil {
		if ctx.Err() != nil {
			return program.Answer{}, nil
		}
		return program.Answer{}, fmt.Errorf("%w; its last words: %q", err, log.last())
	}
	solution, err := os.ReadFile(filepath.Join(dir, "solution"))
	if err != nil {
		return program.Answer{}, fmt.Errorf("it wrote no solution file; its last words: %q", log.last())
	}
	answer, err := readAnswer(p, string(solution), log.text)
	if answer.Impossible && options.Start != nil {
		answer, err = program.Answer{}, errors.New("it calls a model infeasible that has a solution")
	}
	// When its time runs out inside an LP, CBC can take the unfinished LP for an infeasible one,
	// and so call the model infeasible or its start optimal. Nothing that late counts as a claim.
	if !stop.IsZero() && !time.Now().Before(stop) {
		answer.Optimal, answer.Impossible, answer.Bound = false, false, min(answer.Bound, printedBound(p, rootBound, log.text))
		if answer.Columns == nil && strings.Contains(string(solution), "nfeasible") {
			err = nil
		}
	}
	return answer, err
}

// writeInput writes the model and the start, and returns CBC's first arguments.
func writeInput(ctx context.Context, dir string, p program.Program, options program.Request) ([]string, error) {
	err := writeFile(filepath.Join(dir, "model.mps"), func(w io.Writer) error {
		return p.WriteMPS(ctx, w, func(int) (string, int) { return "UP", 1 })
	})
	if err != nil {
		return nil, err
	}
	increment := "1e-7"
	if p.Resolved() { // a better selection is better by a whole unit, less CBC's error
		increment = "0.5"
	}
	args := []string{"model.mps", "-increment", increment, "-timeMode", "elapsed"}
	if options.Start != nil {
		// With a good start the work is the proof, and these halve the time that it takes. But under a
		// budget, branching alone does not better even a greedy start.
		if p.Budgets == nil {
			args = append(args, "-heuristicsOnOff", "off", "-preprocess", "off", "-cutsOnOff", "root", "-passCuts", "5")
		}
		if err := writeFile(filepath.Join(dir, "start"), func(w io.Writer) error { return p.WriteStart(w, options.Start) }); err != nil {
			return nil, err
		}
		args = append(args, "-mipstart", "./start")
	}
	if p.Stepped() { // these spend seconds on the binaries of a few hundred rows, and gain next to nothing
		args = append(args, "-cutsOnOff", "off", "-strong", "0")
	}
	if options.Work > 0 {
		nodes := (options.Work - p.FirstPivots()) / int64(max(p.Constraints(), leastNodePivots))
		args = append(args, "-maxNodes", fmt.Sprint(min(max(nodes, 0), math.MaxInt32)))
	}
	return args, nil
}

func writeFile(path string, write func(io.Writer) error) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(write(f), f.Close())
}

var (
	lastBound = regexp.MustCompile(`(?m)^Lower bound:\s+(\S+)`)
	rootBound = regexp.MustCompile(`(?m)^Continuous objective value is (\S+)`)
)

// printError is the most by which printing can have changed a number. CBC prints some to three
// decimal places and some to six digits, and which depends on the build.
func printError(v float64) float64 { return 1e-3 + 1e-5*math.Abs(v) }

// printedBound returns a safe bound on the cost from a line of CBC's log, or 0.
func printedBound(p program.Program, line *regexp.Regexp, log []byte) float64 {
	found := line.FindSubmatch(log)
	if found == nil {
		return 0
	}
	bound, err := strconv.ParseFloat(string(found[1]), 64)
	if err != nil {
		return 0
	}
	return p.SafeBound(p.CostOf(bound - printError(bound)))
}

// readAnswer reads a solution file. Its first line is a status and " - objective value X". Each
// other line has a variable's index, name, value and cost, after "**" if it is out of bounds.
func readAnswer(p program.Program, solution string, log []byte) (program.Answer, error) {
	head, body, _ := strings.Cut(solution, "\n")
	status, value, _ := strings.Cut(head, " - objective value")
	objective, err := strconv.ParseFloat(strings.TrimSpace(value), 64)
	if err != nil || !strings.HasSuffix(solution, "\n") {
		return program.Answer{}, fmt.Errorf("its solution file is cut off or garbled; it starts %.80q", head)
	}
	if (status == "Infeasible" || status == "Integer infeasible") && p.Hard() {
		return program.Answer{Impossible: true}, nil
	}
	stopped := strings.HasPrefix(status, "Stopped on")
	if !stopped && !strings.HasPrefix(status, "Optimal") {
		return program.Answer{}, fmt.Errorf("it says %.80q of a model that has a solution", status)
	}
	if strings.Contains(status, "no integer solution") {
		return program.Answer{}, nil
	}
	answer := program.Answer{Columns: []int{}}
	for line := range strings.Lines(body) {
		fields := strings.Fields(strings.TrimPrefix(strings.TrimSpace(line), "**"))
		if len(fields) < 3 {
			return program.Answer{}, fmt.Errorf("its solution file has the line %.80q", line)
		}
		if number, ok := strings.CutPrefix(fields[1], "x"); ok {
			j, badName := strconv.Atoi(number)
			v, badValue := strconv.ParseFloat(fields[2], 64)
			if badName != nil || badValue != nil {
				return program.Answer{}, fmt.Errorf("its solution file has the line %.80q", line)
			}
			if v > 0.5 {
				answer.Columns = append(answer.Columns, j-1)
			}
		}
	}
	cost, err := p.Cost(answer.Columns)
	if err != nil {
		return program.Answer{}, fmt.Errorf("wrong answer: %w", err)
	}
	if model.Broken(cost) {
		return p.BrokenAnswer()
	}
	// An unfinished solution may count a covered row as uncovered, but never the reverse.
	miss := p.Objective(cost) - objective
	if tolerance := printError(objective) + p.SolverError()/p.Unit; miss > tolerance || !stopped && -miss > tolerance+0.99 {
		return program.Answer{Columns: answer.Columns}, fmt.Errorf("wrong answer: it reports a cost of %v for columns that cost %v", p.CostOf(objective), cost)
	}
	if answer.Optimal = status == "Optimal"; answer.Optimal {
		answer.Bound = p.SafeBound(cost)
	} else if bound := printedBound(p, lastBound, log); stopped && bound <= cost {
		answer.Bound = bound
	}
	return answer, nil
}

// tail keeps the start and the end of a program's output.
type tail struct{ text []byte }

func (t *tail) Write(p []byte) (int, error) {
	const keep = 8 << 10
	if t.text = append(t.text, p...); len(t.text) > 3*keep {
		head := bytes.LastIndexByte(t.text[:keep], '\n') + 1 // a number must not be cut short
		t.text = append(t.text[:head], t.text[len(t.text)-keep:]...)
	}
	return len(p), nil
}

func (t *tail) last() []byte {
	text := bytes.TrimSpace(t.text)
	return text[max(bytes.LastIndexByte(text, '\n')+1, len(text)-200):]
}
