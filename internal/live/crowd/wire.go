// Package crowd plays a flash crowd on real sockets: the superserver, and
// users who fetch from it and from each other. Package pseudoserve decides.
//
// Every message is HTTP/1.1 on a connection of its own, padded to the
// scenario's size. A server counts a transfer as under way until the user hangs
// up, since the user's end plays the link and so knows when the last byte arrives.
package crowd

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/model/pseudoserve"
	"github.com/prefetchlab/prefetchlab/unit"
)

// protocolField carries each message's numbers, in one of these layouts.
const (
	protocolField = "Pseudoserving"

	requestLayout = "cluster=%d, serve=%d, hold=%d, failed=%d"
	answerLayout  = "contract=%d, serve=%d, peer=%d, ticket=%x"
	reportLayout  = "contract=%d, peer=%d, ticket=%x, addr=%q"
	dutyLayout    = "released=%t, hold=%d"
	ticketLayout  = "ticket=%x"
)

const (
	digestField  = "Repr-Digest" // RFC 9530
	paddingField = "Padding"
)

func field(layout string, values ...any) http.Header {
	return http.Header{protocolField: {fmt.Sprintf(layout, values...)}}
}

func scan(h http.Header, layout string, into ...any) error {
	if _, err := fmt.Sscanf(h.Get(protocolField), layout, into...); err != nil {
		return fmt.Errorf("the %s field is not %q: %w", protocolField, layout, err)
	}
	return nil
}

func requestHeader(a pseudoserve.Request) http.Header {
	return field(requestLayout, a.Cluster, a.Offer.Serve, int64(a.Offer.HoldingTime), a.Failed)
}

// readRequest takes a request without our field for one that offers nothing.
func readRequest(h http.Header, file int) (a pseudoserve.Request, err error) {
	if a.File = file; h[protocolField] != nil {
		err = scan(h, requestLayout, &a.Cluster, &a.Offer.Serve, &a.Offer.HoldingTime, &a.Failed)
	}
	return a, err
}

func answerHeader(a pseudoserve.Answer, file int) http.Header {
	h := field(answerLayout, a.Contract, a.Serve, a.Peer.Member, a.Peer.Ticket)
	h.Set(digestField, "sha-256=:"+base64.StdEncoding.EncodeToString(a.Digest[:])+":")
	if a.Verdict == pseudoserve.Refer {
		h.Set("Location", (&url.URL{Scheme: "http", Host: a.Peer.Addr, Path: pseudoserve.FilePath(file)}).String())
	}
	return h
}

func readAnswer(status int, h http.Header) (a pseudoserve.Answer, err error) {
	for _, v := range []pseudoserve.Verdict{pseudoserve.Send, pseudoserve.Refer, pseudoserve.RetryLater} {
		if v.Status() == status {
			a.Verdict = v
		}
	}
	if a.Verdict == 0 {
		return a, errors.New("status " + strconv.Itoa(status))
	}
	digest, err := base64.StdEncoding.DecodeString(strings.TrimSuffix(strings.TrimPrefix(h.Get(digestField), "sha-256=:"), ":"))
	if err != nil || len(digest) != len(a.Digest) {
		return a, errors.New("the answer has no SHA-256")
	}
	a.Digest = pseudoserve.Digest(digest)
	if peer, err := url.Parse(h.Get("Location")); err == nil {
		a.Peer.Addr = peer.Host
	}
	err = scan(h, answerLayout, &a.Contract, &a.Serve, &a.Peer.Member, &a.Peer.Ticket)
	return a, err
}

func reportHeader(r pseudoserve.Report) http.Header {
	return field(reportLayout, r.Contract, r.Peer.Member, r.Peer.Ticket, r.Peer.Addr)
}

func readReport(h http.Header) (r pseudoserve.Report, err error) {
	err = scan(h, reportLayout, &r.Contract, &r.Peer.Member, &r.Peer.Ticket, &r.Peer.Addr)
	return r, err
}

// fileAt is the index of the file that path names among so many, or -1.
func fileAt(path string, files int) int {
	n, _ := strconv.Atoi(path[strings.LastIndexByte(path, '/')+1:])
	if n < 1 || n > files || pseudoserve.FilePath(n-1) != path {
		return -1
	}
	return n - 1
}

// pad completes h so that, after firstLine, it makes a message of this size.
func pad(h http.Header, firstLine string, length, size unit.Bytes) {
	h.Set("Connection", "close")
	h.Set("Content-Length", strconv.FormatInt(int64(length), 10))
	h.Set(paddingField, "")
	h.Set(paddingField, strings.Repeat("x", max(int(size)-len(formatHead(firstLine, h)), 0)))
}

func formatHead(firstLine string, h http.Header) []byte {
	b := bytes.NewBufferString(firstLine + "\r\n")
	_ = h.Write(b) // a Buffer takes everything
	return append(b.Bytes(), "\r\n"...)
}

// reply sends a message of this size that announces a body of length, then body.
func reply(w http.ResponseWriter, status int, h http.Header, size, length unit.Bytes, body []byte) {
	if length > 0 {
		h.Set("Content-Type", pseudoserve.FileType)
	}
	pad(h, fmt.Sprintf("HTTP/1.1 %d %s", status, http.StatusText(status)), length, size)
	for name, values := range h {
		w.Header()[name] = values
	}
	w.Header()["Date"] = nil
	w.WriteHeader(status)
	_, _ = w.Write(body)                      // the user sees what is missing
	_ = http.NewResponseController(w).Flush() // likewise
}
