package predictorhost

import (
	"net/http"

	"github.com/prefetchlab/prefetchlab/predictor"
)

// The lines that `exec` exchanges with its program. Fields may be added
// within a version.
const protocolVersion = 1

type initCall struct {
	Hook     string            `json:"hook"`
	Version  int               `json:"version"`
	Params   map[string]string `json:"params"`
	Seed     uint32            `json:"seed"`
	Place    predictor.Place   `json:"place"`
	MaxHints int               `json:"max_hints"`
}

type initReply struct {
	Error string `json:"error"`
	Links bool   `json:"links"`
}

type accessCall struct {
	Hook           string              `json:"hook"`
	Time           float64             `json:"time"` // Unix seconds
	Client         string              `json:"client"`
	Method         string              `json:"method"`
	URL            string              `json:"url"`
	Referer        string              `json:"referer"`
	Status         int                 `json:"status"`
	Size           int64               `json:"size"`
	Unsent         int64               `json:"unsent"`
	ContentType    string              `json:"content_type"`
	Uncacheable    bool                `json:"uncacheable"`
	Prefetch       bool                `json:"prefetch"`
	Reported       bool                `json:"reported"`
	Page           bool                `json:"page"`
	Abilities      predictor.Abilities `json:"abilities,omitzero"`
	Links          []string            `json:"links,omitempty"`
	RequestHeader  http.Header         `json:"request_header,omitempty"`
	ResponseHeader http.Header         `json:"response_header,omitempty"`
}

func newAccessCall(hook string, a *predictor.Access) *accessCall {
	return &accessCall{
		hook, float64(a.Time.UnixMicro()) / 1e6, a.Client, a.Method, a.URL, a.Referer, a.Status, a.Size, a.Unsent,
		a.ContentType, a.Uncacheable, a.Prefetch, a.Reported, a.Page, a.Abilities, a.Links, a.RequestHeader, a.ResponseHeader,
	}
}
