package model

import (
	"context"
	"math/rand/v2"
	"time"
)

// stepsBetweenLooks trades reading the clock for overrunning the deadline.
const stepsBetweenLooks = 20_000

// Budget counts work, in steps of about 3 ns. Every choice that a search makes
// depends on this count and never on the clock, so a solve that ends before its
// deadline is the same on any run.
type Budget struct {
	Context  context.Context
	Deadline time.Time
	Work     int
	// Late is set once the deadline has passed or the context has ended.
	Late     bool
	cut      bool
	nextLook int
	pauseAt  int
	pause    func()
}

// Within does something by a deadline that is earlier by the given reserve.
func (b *Budget) Within(reserve time.Duration, do func()) {
	b.Deadline, b.nextLook = b.Deadline.Add(-reserve), b.Work
	do()
	b.Deadline, b.nextLook, b.Late, b.cut = b.Deadline.Add(reserve), b.Work, false, b.cut || b.Late
}

// PauseAfter has Expired call a function, or none, once so much more work is done.
// That interrupts a search however deep it is, at a point that can be repeated.
func (b *Budget) PauseAfter(steps int, pause func()) { b.pauseAt, b.pause = b.Work+steps, pause }

// Cut says whether a deadline has ever ended some work.
func (b *Budget) Cut() bool { return b.cut || b.Late }

// NewRandom always starts alike, so that a solve can be repeated.
func NewRandom() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

// Spend counts work.
func (b *Budget) Spend(steps int) { b.Work += steps }

// Expired says whether the search must stop.
func (b *Budget) Expired() bool {
	if !b.Late && b.Work >= b.nextLook {
		b.nextLook = b.Work + stepsBetweenLooks
		if b.pause != nil && b.Work >= b.pauseAt {
			b.pause()
		}
		b.Late = b.Late || b.Context.Err() != nil || !time.Now().Before(b.Deadline)
	}
	return b.Late
}
