// Package words writes lists and amounts as every message has them.
package words

import (
	"fmt"
	"strconv"
	"strings"
)

// List names the first few of some items, and says how many more there are.
func List[T any](items []T, most int, name func(T) string) string {
	var names []string
	for _, item := range items[:min(len(items), most)] {
		names = append(names, name(item))
	}
	if len(items) > most {
		names = append(names, fmt.Sprintf("and %d more", len(items)-most))
	}
	return strings.Join(names, ", ")
}

// Number writes an amount without the digits that are only rounding.
func Number(v float64) string { return strconv.FormatFloat(v, 'g', 15, 64) }
