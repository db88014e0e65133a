// Package pseudoserve decides what a flash crowd and its superserver do, after
// Kong and Ghosal, "Mitigating server-side congestion in the Internet through
// pseudoserving" (1999). Users pay for a file by serving it to others.
//
//	user --Request--> superserver --Answer: the file, a referral, or retry later
//	user --ticket--> peer --the file
//	user, now a peer --Report--> superserver --Assignment: serve, stand by, or go
//
// Each message has a connection of its own. Times are offsets from the start of
// the crowd, in trace time, and must not go backwards.
package pseudoserve

import (
	"crypto/sha256"
	"time"

	"github.com/prefetchlab/prefetchlab/internal/scenario"
)

// Request is a user's request to the superserver.
type Request struct {
	File    int // index into the crowd's files
	Cluster int
	Offer   scenario.Terms
	Failed  ContractID // of a referral that did not bring the file, or 0
}

// Verdict is how the superserver answers.
type Verdict uint8

// The verdicts.
const (
	Send Verdict = iota + 1
	Refer
	RetryLater
)

// Answer is the superserver's reply to a Request. With Send, the file follows.
type Answer struct {
	Verdict  Verdict
	Contract ContractID // 0 if there is none
	Serve    int        // users that the contract asks it to serve
	Peer     Peer       // with Refer
	Digest   Digest     // of the file
}

// ContractID names a contract, from 1.
type ContractID int

// Digest is a file's SHA-256.
type Digest [sha256.Size]byte

// Peer tells a referred user where to download the file.
type Peer struct {
	Member int    // index into the crowd
	Addr   string // live only
	Ticket uint64 // the peer serves only a user who shows this, and only once
}

// Report tells the superserver that a peer is ready for one user.
type Report struct {
	Contract ContractID
	Peer     Peer
}

// Assignment is the superserver's reply to a Report.
type Assignment struct {
	Released bool          // the peer need not serve
	Hold     time.Duration // otherwise, how long it must stand by; 0 if a user has just been referred to it
}
