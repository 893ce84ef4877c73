package hybrid_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/maxcover/maxcover/hybrid"
	"github.com/maxcover/maxcover/mcp"
)

// The worked example of the paper.
func ExampleSolve() {
	inst, err := mcp.New(5, [][]int{{0, 3}, {0, 1}, {1, 3}, {1, 4}})
	if err != nil {
		log.Fatal(err)
	}
	res, err := hybrid.Solve(context.Background(), mcp.Problem{Instance: inst, Select: 2}, hybrid.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Columns, res.Cost, res.Optimal, res.Uncoverable)
	// Output: [0 3] 1 true [2]
}

// A rule that cannot be kept gives an error, and the nearest selection with it.
func ExampleSolve_hardRule() {
	inst, err := mcp.New(3, [][]int{{0}, {1}, {2}})
	if err != nil {
		log.Fatal(err)
	}
	depots := []string{"north", "south", "south"}
	res, err := hybrid.Solve(context.Background(), mcp.Problem{
		Instance: inst,
		Select:   2,
		Terms:    []mcp.Term{mcp.Require(mcp.AtLeast(0, depots, map[string]int{"north": 2}))},
	}, hybrid.Options{})
	fmt.Println(errors.Is(err, hybrid.ErrImpossible), res.Columns[0])
	fmt.Println(err)
	// Output:
	// true 0
	// a hard rule is broken: "at least" by 1; keeping every rule is impossible
}

// The fewest columns that cover four rows in five.
func ExampleSolve_target() {
	inst, err := mcp.New(5, [][]int{{0, 3}, {0, 1}, {1, 3}, {1, 4}})
	if err != nil {
		log.Fatal(err)
	}
	res, err := hybrid.Solve(context.Background(), mcp.Problem{Instance: inst, Cover: 0.8, Terms: []mcp.Term{mcp.Count(1)}}, hybrid.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Columns, res.Cost, res.Optimal)
	// Output: [0 3] 2 true
}

func ExampleCurve() {
	inst, err := mcp.New(5, [][]int{{0, 3}, {0, 1}, {1, 3}, {1, 4}})
	if err != nil {
		log.Fatal(err)
	}
	points, err := hybrid.Curve(context.Background(), mcp.Problem{Instance: inst, Select: 1, SelectMax: 3}, hybrid.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range points {
		fmt.Println(len(p.Columns), p.Uncovered, p.Optimal)
	}
	// Output:
	// 1 3 true
	// 2 1 true
	// 3 1 true
}
