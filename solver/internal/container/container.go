// Package container holds the generic collections that the solver's packages
// share. It knows nothing of placement.
package container

import "slices"

// Zeroed returns n zeros, in the given buffer if it is large enough.
func Zeroed[T any](buffer []T, n int) []T {
	buffer = slices.Grow(buffer[:0], n)[:n]
	clear(buffer)
	return buffer
}

// UpTo returns the numbers from 0 to n-1.
func UpTo(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}

// Numbering gives values the numbers from 0, in the order that they are met.
type Numbering[T comparable] map[T]int

// Of returns a value's number.
func (n Numbering[T]) Of(value T) int {
	number, ok := n[value]
	if !ok {
		number = len(n)
		n[value] = number
	}
	return number
}
