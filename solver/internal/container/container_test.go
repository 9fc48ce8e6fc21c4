package container

import (
	"math/rand/v2"
	"slices"
	"testing"
)

type number int

func (a number) Before(b number) bool { return a < b }

func TestHeapGivesItsItemsInOrder(t *testing.T) {
	t.Parallel()
	var (
		heap Heap[number]
		got  []int
	)
	for _, n := range rand.New(rand.NewPCG(1, 0)).Perm(100) {
		heap.Push(number(n))
	}
	for len(heap) > 0 {
		got = append(got, int(heap.Pop()))
	}
	if !slices.Equal(got, UpTo(100)) {
		t.Errorf("got %v", got)
	}
}
