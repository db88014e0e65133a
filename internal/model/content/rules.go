package content

import (
	"net/http"

	"github.com/prefetchlab/prefetchlab/internal/model/hint"
	"github.com/prefetchlab/prefetchlab/unit"
)

// rulesFile is what every file of Speculation Rules has in common.
var rulesFile = Copy{Fields: []Field{{"X-Content-Type-Options", "nosniff"}}}

// RulesReply is the surrogate's answer to a request for a file of its Speculation Rules.
func RulesReply(file []byte) Reply {
	return Reply{
		Status: http.StatusOK, Size: unit.Bytes(len(file)), ContentType: hint.RulesType,
		Storable: true, MaxAge: hint.RulesLifetime, copy: &rulesFile,
	}
}

// ForbidsLinks reports whether a mirrored page's policy keeps a browser from following its Link hints.
func (r *Reply) ForbidsLinks(host string) bool {
	policy := r.mirrored(hint.PolicyField)
	return policy != "" && hint.ForbidsLinks(http.Header{hint.PolicyField: {policy}}, host)
}
