// Package topology owns physical networks: the built-in ones, synthetic ones,
// those read from other tools' files, and the choice of data centres on them.
package topology
