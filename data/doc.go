// Package data holds the tables printed in the three papers, and simulated
// samples laid out like the papers' own.
//
// The papers' raw data are not included. Every sample has a column "origin"
// holding "simulated", by which tables and figures made from it label themselves.
// Estimates from a sample are not the papers' estimates.
package data
