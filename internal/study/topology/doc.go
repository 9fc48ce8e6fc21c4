// Package topology owns physical networks: the built-in and synthetic ones,
// their distances and paths, and the choice of data centres on them.
package topology
