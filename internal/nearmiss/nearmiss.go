// Package nearmiss owns the help in an error about an unknown name.
package nearmiss

import (
	"slices"
	"strconv"
	"strings"
)

// Hint ends a message about an unknown name: with the nearest known one, or
// with all of them where they are few.
func Hint(name string, known []string) string {
	const (
		longest = 64
		few     = 8
	)
	known = slices.Sorted(slices.Values(known))
	typed := []rune(strings.ToLower(name[:min(len(name), longest)]))
	best, bestDistance := "", len(typed)/3+1
	if len(typed) == 2 {
		bestDistance = 0 // "US" is no slip for "ES"
	}
	for _, candidate := range known {
		lower := strings.ToLower(candidate[:min(len(candidate), longest)])
		distance := editDistance(typed, []rune(lower))
		if len(typed) > 2 && strings.HasPrefix(lower, string(typed)) {
			distance = min(distance, 1) // such as a field without its unit
		}
		if distance < bestDistance || distance == bestDistance && best == "" {
			best, bestDistance = candidate, distance
		}
	}
	switch {
	case best != "":
		return "; did you mean " + strconv.Quote(best) + "?"
	case len(known) == 0 || len(known) > few:
		return ""
	}
	for i := range known {
		known[i] = strconv.Quote(known[i])
	}
	return "; choose from " + strings.Join(known, ", ")
}

func editDistance(a, b []rune) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		diagonal := row[0]
		row[0]++
		for j := range b {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
