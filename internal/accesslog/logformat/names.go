package logformat

import (
	"maps"
	"strings"
	"time"
)

// dialect is one program's names for fields, where a log names them: in JSON or a heading.
type dialect struct {
	names map[string]*field // by plainName
	// settle reports whether the line is this dialect's. If so, it names the format
	// and says what the fields mean there, or why the line is no request.
	settle func(e *Entry) (why Reason, mine bool)
}

var dialects []dialect

// registerDialect adds names that no other dialect has. Call it from init.
func registerDialect(d dialect) {
	dialects = append(dialects, d)
	maps.Copy(named, d.names)
}

var (
	// someElapsed counts only if its value has a unit, as in 12ms.
	someElapsed = &field{slot: elapsedSlot}
	// nginxElapsed is nginx's $request_time, which shows that the line's time is the end.
	nginxElapsed = &field{slot: elapsedSlot, unit: time.Second, rank: 1}
	// someHost is the client in some tables.
	someHost = &field{slot: hostSlot}
	logger   = &field{slot: loggerSlot}
)

// named has the usual names of fields, by plainName. The keys of nested JSON are joined.
var named = func() map[string]*field {
	names := map[string]*field{}
	for f, spellings := range map[*field]string{
		someTime:   "time timestamp datetime t when logtime eventtime timegenerated accesstime timeutc timestamputc datetimeutc utc",
		startTime:  "start starttime started startedat starteddatetime starttimestamp requeststart requesttimestamp edgestarttimestamp",
		endTime:    "end endtime ended endedat endtimestamp timelocal timeiso8601",
		exactEnd:   "msec",
		date:       "date day",
		client:     "client clientip clientaddr clientaddress clientid clientname clienthostname remoteaddr remoteaddress remoteip remotehost",
		forwarded:  "xff forwardedfor",
		method:     "method requestmethod httpmethod verb reqmethod clientrequestmethod",
		target:     "url requesturl requesturi fullurl urlfull urloriginal requrl clientrequesturi",
		pathOnly:   "uri path requestpath urlpath uripath uristem resource page object endpoint",
		query:      "query querystring args urlquery uriquery requestquery",
		host:       "httphost requesthost vhost virtualhost authority domain site urldomain clientrequesthost",
		someHost:   "host",
		serverName: "servername",
		status: "status statuscode httpstatus httpstatuscode httpcode responsestatus responsecode responsestatuscode resstatuscode " +
			"edgeresponsestatus elbstatuscode",
		firstStatus: "code response",
		someSize: "size bytes sizebytes sizeinbytes length bytessent sentbytes bytesout responsesize responsesizebytes responsebytes responselength " +
			"replysize edgeresponsebytes",
		bodySize:    "bodybytes bodybytessent bodysize responsebodybytes responsebodysize objectsize edgeresponsebodybytes",
		requestLine: "request requestline",
		contentType: "mime mimetype responsemimetype edgeresponsecontenttype",
		result:      "result resultcode cacheresult",
		serverDelay: "serverms", cacheable: "cacheable", aborted: "aborted", prefetched: "prefetch",
		userAgent: "ua agent useragentoriginal clientrequestuseragent", referer: "clientrequestreferer",
		nginxElapsed: "requesttime",
		logger:       "logger",

		{slot: clientSlot, rank: -1}:         "ip ipaddress address addr remote srcip sourceip visitor",
		{slot: clientSlot, rank: -2}:         "user userid session sessionid",
		{slot: sizeSlot, rank: -2}:           "contentlength",
		{slot: timeSlot, unit: 1e9, rank: 1}: "epoch unixtime times timesec timeseconds timestamps",
		{slot: timeSlot, unit: 1e6, rank: 1}: "timestampms epochms",
		{slot: timeSlot, unit: 1e3, rank: 1}: "timestampus",
		{slot: zoneSlot}:                     "zone timezone tz utcoffset",
		{slot: modifiedSlot, rank: -1}:       "modified",
	} {
		for name := range strings.FieldsSeq(spellings) {
			names[name] = f
		}
	}
	for stem := range strings.FieldsSeq("elapsed elapsedtime duration latency responsetime requestduration requesttime timetaken") {
		for f, units := range map[*field]string{
			seconds: "s sec secs seconds", milliseconds: "ms msec millis milliseconds", microseconds: "us usec micros microseconds", nanoseconds: "ns nanos",
		} {
			for unit := range strings.FieldsSeq(units) {
				names[stem+unit] = f
			}
		}
		if names[stem] == nil {
			names[stem] = someElapsed
		}
	}
	addHeaders(names, requestHeaders, "", "http", "request", "headers", "requestheaders", "reqheaders", "cs")
	addHeaders(names, replyHeaders, "", "senthttp", "response", "respheaders", "responseheaders", "downstream", "sc")
	names["host"] = someHost
	return names
}()

func addHeaders(names, headers map[string]*field, prefixes ...string) {
	for _, prefix := range prefixes {
		for header, f := range headers {
			names[prefix+header] = f
		}
	}
}

// settleNamed finishes a line whose fields were set by name, in the format called generic if it is no dialect's.
func (e *Entry) settleNamed(generic string) Reason {
	for _, d := range dialects {
		if why, mine := d.settle(e); mine {
			return why
		}
	}
	e.Kind.Format = generic
	timed := e.from[timeSlot] != nil || e.from[dateSlot] != nil
	switch {
	case e.from[elapsedSlot] != nginxElapsed:
	case !timed: // elsewhere than in nginx, request_time is when
		e.from[elapsedSlot] = nil
		e.set(startTime, e.text[elapsedSlot])
	case e.from[timeSlot] == someTime || e.from[timeSlot] == caddyTime:
		e.from[timeSlot] = endTime
	}
	if e.from[timeSlot] == nil && !timed || e.from[targetSlot] == nil && e.from[requestSlot] == nil {
		return Unknown
	}
	return ""
}
