// Package check reads each deployment file with its own ecosystem's parser. It
// is a module of its own so that the product does not depend on those parsers.
package check
