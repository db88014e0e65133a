package logformat

import (
	"net/http"
	"strconv"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/har"
)

// FromHAR reads a HAR's entry into e, or says why it is not a request. Its time
// is the start, and its size is the body's as it was sent.
func (e *Entry) FromHAR(h *har.Entry, browser string) Reason {
	*e = Entry{Kind: Kind{Format: "har"}}
	reply := &h.Response
	e.set(startTime, h.StartedDateTime)
	e.set(milliseconds, strconv.FormatFloat(h.Time, 'f', 3, 64))
	e.set(method, h.Request.Method)
	e.set(target, h.Request.URL)
	e.set(status, strconv.Itoa(reply.Status))
	e.set(bodySize, strconv.FormatFloat(sentBody(h), 'f', 0, 64))
	for _, header := range h.Request.Headers {
		e.set(requestHeaders[plainName(header.Name)], header.Value)
	}
	for _, header := range reply.Headers {
		e.set(replyHeaders[plainName(header.Name)], header.Value)
	}
	e.set(contentType, reply.Content.MimeType)
	why := e.interpret()
	e.Client = browser
	if e.Skip == "" && fromCache(h) {
		e.Skip = NotSent
	}
	return why
}

// fromCache reports whether the browser answered a request itself. Chromium and
// Safari say so. In Firefox's files it shows only in that nothing was received or waited for.
func fromCache(h *har.Entry) bool {
	reply := &h.Response
	isZero := func(size *float64) bool { return size != nil && *size == 0 }
	switch {
	case h.FromCache != "" || strings.HasSuffix(h.FetchType, "Cache"):
		return true
	case reply.Status == http.StatusNotModified || known(reply.BodySize) > 0:
		return false
	case reply.TransferSize != nil:
		return *reply.TransferSize == 0 && reply.Status == http.StatusOK
	}
	hasBody := reply.Content.Size > 0 && h.Request.Method != http.MethodHead
	return isZero(reply.BodySize) && h.Timings.Wait <= 0 && (hasBody || isZero(reply.HeadersSize) && h.Time == 0)
}

func known(size *float64) float64 {
	if size == nil {
		return 0
	}
	return max(*size, 0)
}

// sentBody is the size on the wire, which browsers often leave out over HTTP/2.
func sentBody(h *har.Entry) float64 {
	reply := &h.Response
	if reply.Status == http.StatusNotModified { // its content is the browser's own copy
		return 0
	}
	if size := known(reply.BodySize); size > 0 {
		return size
	}
	encoded, length := false, -1.0
	for _, header := range reply.Headers {
		if strings.EqualFold(header.Name, "Content-Encoding") {
			encoded = header.Value != "" && header.Value != "identity"
		} else if n, ok := whole(header.Value); ok && strings.EqualFold(header.Name, "Content-Length") {
			length = float64(n)
		}
	}
	switch transferred := known(reply.TransferSize) - known(reply.HeadersSize); {
	case encoded && length >= 0 && h.Request.Method != http.MethodHead:
		return length
	case encoded && transferred > 0:
		return transferred
	}
	return max(reply.Content.Size, -1)
}
