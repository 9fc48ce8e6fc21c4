// Package fold turns the ledger's records into the state that they add up to:
// the substrate, what is booked on it, and which requests are live or parked.
// It does no I/O. Package ledger stores the records and reads them back.
package fold

// Book is the whole fold of the ledger.
type Book struct {
	State    *State
	Holdings *Holdings
}

// Apply folds the next record.
func (b Book) Apply(r *Record) error {
	if err := b.State.Apply(r); err != nil {
		return err
	}
	return b.Holdings.Apply(r)
}
