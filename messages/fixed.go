package messages

import (
	"math"
	"strconv"
)

// Fixed is an amount in millionths. Bookings are added and compared in this
// form, so 0.1 + 0.2 fits in 0.3 and releasing everything leaves exactly zero.
type Fixed int64

// ToFixed rounds a validated amount to six decimals.
func ToFixed(amount float64) Fixed { return Fixed(math.Round(amount * 1e6)) }

// Float returns the amount as documents carry it. ToFixed undoes it exactly
// for every amount that validation allows.
func (f Fixed) Float() float64 { return float64(f) / 1e6 }

// String prints the amount with no more decimals than it needs.
func (f Fixed) String() string { return strconv.FormatFloat(f.Float(), 'f', -1, 64) }
