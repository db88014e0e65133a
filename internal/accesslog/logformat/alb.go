package logformat

import (
	"strings"
	"time"
)

// AWS's load balancers. An Application one writes a type first, the end as its
// time, the start far down the line, and a size that counts headers. A Classic
// one writes no type, the start, and the body's size.
//
//	[type] time name client:port target:port in-s target-s out-s status target-status received sent "request" "agent" ...
func init() { register(cutLoadBalancer) }

// creationColumn is the place of request_creation_time after the agent, from 1.
const creationColumn = 8

func cutLoadBalancer(line string, e *Entry) Reason {
	application := line != "" && isLetter(line[0])
	if application {
		_, line = word(line)
	}
	var columns [11]string
	for i := range columns {
		columns[i], line = word(line)
	}
	request, line, ok := quoted(line)
	port := strings.LastIndexByte(columns[2], ':')
	if !ok || port < 0 || !strings.HasSuffix(columns[0], "Z") {
		return Unknown
	}
	for _, text := range columns[4:7] {
		d, ok := readDuration(text, time.Second)
		if !ok {
			return Unknown
		}
		e.Elapsed += d
	}
	agent, line, _ := quoted(line)
	e.Kind.Timed = true
	e.set(client, columns[2][:port])
	e.set(status, columns[7])
	e.set(requestLine, unescape(request))
	e.set(userAgent, unescape(agent))
	if !application && !strings.HasPrefix(columns[1], "app/") {
		e.Kind.Format = "elb"
		e.set(startTime, columns[0])
		e.set(bodySize, columns[10])
		return ""
	}
	e.Kind.Format = "alb"
	e.set(endTime, columns[0])
	e.set(sentSize, columns[10])
	var created string
	for range creationColumn {
		created, line = cutW3CValue(line, false)
	}
	start, noStart := readTime(created, startTime, &e.order)
	end, _ := readTime(columns[0], endTime, &e.order)
	if taken := time.Duration(end.unixNano - start.unixNano); noStart == "" && taken >= 0 && taken <= maxElapsed {
		e.Elapsed = taken
	}
	return ""
}
