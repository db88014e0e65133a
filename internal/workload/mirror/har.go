package mirror

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"

	"github.com/prefetchlab/prefetchlab/internal/accesslog/har"
	"github.com/prefetchlab/prefetchlab/internal/accesslog/logfile"
	"github.com/prefetchlab/prefetchlab/internal/accesslog/logformat"
	"github.com/prefetchlab/prefetchlab/unit"
)

// maxHAR bounds memory, since a HAR's bodies are held there.
const maxHAR unit.Bytes = 512 << 20

func (s *Store) readHAR() error {
	f, err := os.Open(s.path)
	if err != nil {
		return err
	}
	defer f.Close()
	return s.parseHAR(f)
}

func (s *Store) parseHAR(r io.Reader) error {
	text, err := logfile.Open(r)
	if err != nil {
		return err
	}
	limited := &io.LimitedReader{R: text.Whole(), N: int64(maxHAR)}
	bodies := false
	err = har.Read(limited, func(e *har.Entry) error {
		bodies = bodies || e.Response.Content.Text != ""
		return s.addHAREntry(e)
	})
	if err != nil && limited.N == 0 {
		return fmt.Errorf("larger than the limit of %v for a HAR", maxHAR)
	} else if err != nil {
		return fmt.Errorf("not a folder, nor a whole HAR: %w", err)
	}
	if !bodies {
		return errors.New("it has no HAR entry with a body: export the HAR again, with content")
	}
	return nil
}

// addHAREntry keeps the first whole response to each URL.
func (s *Store) addHAREntry(e *har.Entry) (err error) {
	host, path := logformat.SplitURL(e.Request.URL)
	if host == "" || e.Request.Method != http.MethodGet {
		return nil // no run can ask for it
	}
	status, c := e.Response.Status, e.Response.Content
	if status == http.StatusNotModified && c.Text != "" { // the browser's own copy
		status = http.StatusOK
	}
	n := name{host, asSent(path)}
	if !servable(status) || c.Text == "" && c.Size != 0 && status == http.StatusOK || s.objects[n] != nil {
		return nil
	}
	body := []byte(c.Text)
	if c.Encoding == "base64" {
		if body, err = base64.StdEncoding.DecodeString(c.Text); err != nil {
			return fmt.Errorf("its body is not base64: %w", err)
		}
	}
	h := http.Header{}
	for _, field := range e.Response.Headers {
		h.Add(field.Name, field.Value)
	}
	if h["Content-Type"] == nil && strings.Contains(c.MimeType, "/") {
		h.Set("Content-Type", c.MimeType)
	}
	// A HAR holds bodies decoded. Sent so, they would be several times too large.
	if coding := h.Get("Content-Encoding"); coding != "" && coding != "identity" && len(body) > 0 {
		body = compress(body)
		h.Set("Content-Encoding", "gzip")
		s.recoded++
	} else {
		h.Del("Content-Encoding")
	}
	sum := sha256.Sum256(body)
	s.add(n, &Object{
		Copy: describe(status, h, unit.Bytes(len(body)), hex.EncodeToString(sum[:])),
		open: func() (io.ReadSeekCloser, error) { return inMemory{bytes.NewReader(body)}, nil },
	})
	return nil
}

type inMemory struct{ *bytes.Reader }

func (inMemory) Close() error { return nil }

func compress(body []byte) []byte {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write(body) // a Buffer takes everything
	_ = w.Close()
	return b.Bytes()
}
