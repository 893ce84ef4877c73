// Package mcp describes a maximal covering problem: choose exactly d columns of a 0/1 matrix so
// that the least row weight is left uncovered, plus whatever penalties you add.
//
// An [Instance] is the matrix and its row weights. A [Problem] adds d, the terms, and any fixed
// or forbidden columns. It may also leave d open within a range, or set a target for the coverage and ask for
// the cheapest selection that reaches it. Hand a Problem to hybrid.Solve.
//
// # Terms
//
// A [Term] is a penalty on the selection. Built in are [Crossing], [ColumnCost], [Count], [Conflicts],
// [AtLeast], [AtMost], [Balance], [Overlap], [Backup] and [Changes]. There are five ways to write
// your own; use the last in this list that fits, or the first if none does:
//
//   - [Func], a function of the whole selection;
//   - [Incremental], a term that keeps state and gives deltas;
//   - [PerPair], a cost for each pair of chosen columns;
//   - [PerRow], a cost for each row by how often it is covered, which phase 1 models exactly;
//   - [PerColumn], a cost for each chosen column, which it also does.
//
// [Require] turns any term into a hard rule that its value be 0, and [Limit] into one that it be at
// most so much; [Budget] is the common case. Package mcptest checks a term for faults.
//
// # Writing a stage
//
// An [Evaluator] holds a selection and keeps its cost current. It is what a neighborhood or a
// search works on. [Problem.Evaluate] counts a selection from scratch.
package mcp
