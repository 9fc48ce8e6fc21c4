// Package faulttest owns the test that breaks a running pool: real processes on
// a three-node cluster are killed, frozen and cut off under a seeded workload, and the
// ledger is then judged by a check that shares no code with it.
//
// One round runs by default. With VNFPLACE_SOAK set, rounds with more kinds of
// fault and fresh seeds run for five minutes, or for the duration that it
// holds. The flag -seed repeats a round's workload and order of faults; the
// timing of the processes is never the same twice.
package faulttest
