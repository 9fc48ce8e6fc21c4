package container

// Heap is a binary heap. Unlike container/heap it does not box its items,
// which would double the time that routes take.
type Heap[T interface{ Before(T) bool }] []T

// Push adds an item.
func (q *Heap[T]) Push(item T) {
	items := append(*q, item)
	for i := len(items) - 1; i > 0 && items[i].Before(items[(i-1)/2]); i = (i - 1) / 2 {
		items[i], items[(i-1)/2] = items[(i-1)/2], items[i]
	}
	*q = items
}

// Pop removes the item that is before all others.
func (q *Heap[T]) Pop() T {
	items, last := *q, len(*q)-1
	first := items[0]
	items[0], items = items[last], items[:last]
	for parent, child := 0, 1; child < last; parent, child = child, 2*child+1 {
		if child+1 < last && items[child+1].Before(items[child]) {
			child++
		}
		if !items[child].Before(items[parent]) {
			break
		}
		items[parent], items[child] = items[child], items[parent]
	}
	*q = items
	return first
}
