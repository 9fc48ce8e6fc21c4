// Package poolbench owns the benchmarks of the whole pool: its throughput
// against the broker's and the release's, its gain from more workers, the cost of
// a commit as reservations grow, and the time to heal a site.
// Each reports a ratio that it measures in one run.
//
//	go test ./internal/bench/poolbench -run '^$' -bench . -benchtime 1x
//
// The server is the embedded one, which syncs every write, and each worker is a
// process of its own.
package poolbench
