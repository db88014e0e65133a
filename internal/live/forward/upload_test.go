package forward_test

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"
)

// slowUpload posts ten pieces of 1,000 bytes, 50 ms apart. A length of -1 makes it chunked.
func (r *rig) slowUpload(url string, length int64) (status int, answer string) {
	body, pieces := io.Pipe()
	go func() {
		defer pieces.Close()
		for range 10 {
			time.Sleep(50 * time.Millisecond)
			_, _ = io.WriteString(pieces, strings.Repeat("x", 1000)) // the origin counts what arrives
		}
	}()
	req, _ := http.NewRequest(http.MethodPost, url, body)
	req.ContentLength = length
	resp, err := r.client.Do(req)
	if err != nil {
		r.Fatal(err)
	}
	defer resp.Body.Close()
	text, _ := io.ReadAll(resp.Body) // a cut answer fails the caller's comparison
	return resp.StatusCode, string(text)
}

func TestAnUploadArrivesWholeWhenTheOriginAnswersEarly(t *testing.T) {
	for _, roles := range []string{"p", "s", "P", "sp"} {
		for _, length := range []int64{-1, 10_000} {
			inRig(t, func(r *rig) {
				front := r.chain(r.origin(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
					control := http.NewResponseController(w)
					if control.EnableFullDuplex() != nil || control.Flush() != nil {
						t.Error("the origin could not answer early")
					}
					n, err := io.Copy(io.Discard, req.Body)
					fmt.Fprint(w, n, " ", err)
				})), roles)
				for range 2 { // the second shows that the first left no connection out of step
					if status, got := r.slowUpload(front.String(), length); status != http.StatusOK || got != "10000 <nil>" {
						t.Errorf("through %s, length %d: status %d, and the origin read %q", roles, length, status, got)
					}
				}
			})
		}
	}
}

func TestAnUploadThatTheOriginRefusesGetsTheRefusal(t *testing.T) {
	for _, roles := range []string{"p", "s"} {
		inRig(t, func(r *rig) {
			front := r.chain(r.origin(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
				w.Header().Set("Connection", "close")
				http.Error(w, "too large", http.StatusRequestEntityTooLarge)
			})), roles)
			for range 2 {
				if status, got := r.slowUpload(front.String(), -1); status != http.StatusRequestEntityTooLarge || got != "too large\n" {
					t.Errorf("through %s: status %d, %q", roles, status, got)
				}
			}
			time.Sleep(time.Second) // for the last pieces
		})
	}
}
