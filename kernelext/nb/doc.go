// Package nb is what a Littoral notebook needs beyond the estimators: showing
// results ([Show]), stopping at an error ([Must]), reading the user's file
// ([Load]), long work ([Context], [Cached]), exercises ([Exercise]), sentences ([Say]), controls
// ([Explore]) and a record of the run ([Provenance]).
//
// Outside a notebook the same calls print text.
package nb
