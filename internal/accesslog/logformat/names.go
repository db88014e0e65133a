package logformat

import (
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

var (
	// someElapsed counts only if its value has a unit, as in 12ms.
	someElapsed = &field{slot: elapsedSlot}
	// nginxElapsed is nginx's $request_time.
	nginxElapsed = &field{slot: elapsedSlot, unit: time.Second, rank: 1}
	// someHost is the client in some logs.
	someHost = &field{slot: hostSlot}
	// slashlessPath may be logged without its first slash.
	slashlessPath = pathOnly.decoded(withFirstSlash)
)

// usualNames has the names that mean the same whoever logs them. The keys of nested JSON are joined.
var usualNames = map[*field]string{
	someTime:  "time timestamp datetime t ts when logtime eventtime timegenerated accesstime timeutc timestamputc datetimeutc utc timegeneratedutc",
	startTime: "start starttime started startedat starteddatetime starttimestamp requeststart requesttimestamp edgestarttimestamp timestart startutc startlocal",
	endTime:   "end endtime ended endedat endtimestamp timeend timelocal timeiso8601",
	exactEnd:  "msec",
	date:      "date day",
	client: "client clientip clientaddr clientaddress clientid clientname clienthostname remoteaddr remoteaddress remoteip remotehost " +
		"cip requestremoteip requestremoteaddr",
	forwarded: "xff forwardedfor originalip realip proxyprotocoladdr proxyaddxforwardedfor",
	method:    "method requestmethod httpmethod verb reqmethod clientrequestmethod csmethod",
	target:    "url requesturl requesturi fullurl urlfull urloriginal requrl clientrequesturi csuri pathandquery",
	pathOnly:  "uri path requestpath urlpath uripath uristem resource page object endpoint csuristem",
	query:     "query querystring args urlquery uriquery requestquery csuriquery",
	host:      "httphost requesthost vhost virtualhost authority domain site urldomain clientrequesthost",
	status: "status statuscode httpstatus httpstatuscode httpcode responsestatus responsecode responsestatuscode resstatuscode " +
		"edgeresponsestatus elbstatuscode scstatus downstreamstatus",
	someSize: "size bytes sizebytes sizeinbytes length bytessent sentbytes bytesout responsesize responsesizebytes responsebytes responselength " +
		"replysize edgeresponsebytes",
	bodySize:     "bodybytes bodybytessent bodysize responsebodybytes responsebodysize objectsize edgeresponsebodybytes downstreamcontentsize sccontentlen",
	sentSize:     "scbytes bytes_with_headers",
	serverName:   "servername",
	firstStatus:  "code response",
	requestLine:  "request requestline req",
	contentType:  "mime mimetype responsemimetype edgeresponsecontenttype rscontenttype",
	result:       "result resultcode cacheresult saction xedgedetailedresulttype",
	userAgent:    "ua agent useragentoriginal clientrequestuseragent",
	referer:      "clientrequestreferer",
	nginxElapsed: "requesttime reqtime",
	logger:       "logger",
	cacheable:    "cacheable",
	aborted:      "aborted",
	prefetched:   "prefetch",
	cacheStatus:  "cache cached cachestatus cachehit upstreamcachestatus cachecachestatus xedgeresulttype",
	delayMillis:  "serverms ttfbms firstbytems timetofirstbytems edgetimetofirstbytems",
	delaySeconds: "ttfbs firstbytes upstreamheadertime",

	slashlessPath:           "reqpath",
	client.ranked(1):        "clienthost requestclientip", // Traefik and Caddy find these behind the proxies that they trust
	client.ranked(-1):       "ip ipaddress address addr remote src srcip sourceip visitor cdns",
	client.ranked(-2):       "user userid session sessionid",
	someSize.ranked(-2):     "contentlength",
	lastModified.ranked(-1): "modified",

	{slot: timeSlot, unit: time.Second, rank: 1}:      "epoch unixtime times timesec timeseconds timestamps",
	{slot: timeSlot, unit: time.Millisecond, rank: 1}: "timestampms epochms",
	{slot: timeSlot, unit: time.Microsecond, rank: 1}: "timestampus",
	{slot: zoneSlot}:            "zone timezone tz utcoffset",
	{slot: delaySlot, rank: -1}: "ttfb timetofirstbyte", // with a unit in the value
}

// knownNames has every name that means something in some format, by plainName.
var knownNames = func() map[string]*name {
	names := map[string]*name{}
	for f, spellings := range usualNames {
		for spelling := range strings.FieldsSeq(spellings) {
			names[plainName(spelling)] = &name{usual: f}
		}
	}
	for stem := range strings.FieldsSeq("elapsed elapsedtime duration latency responsetime requestduration requesttime timetaken") {
		for f, units := range map[*field]string{
			seconds: "s sec secs seconds", milliseconds: "ms msec millis milliseconds", microseconds: "us usec micros microseconds", nanoseconds: "ns nanos",
		} {
			for unit := range strings.FieldsSeq(units) {
				names[stem+unit] = &name{usual: f}
			}
		}
		if names[stem] == nil {
			names[stem] = &name{usual: someElapsed}
		}
	}
	addHeaders(names, requestHeaders, "", "http", "request", "headers", "requestheaders", "reqheaders", "cs")
	addHeaders(names, replyHeaders, "", "senthttp", "response", "respheaders", "responseheaders", "downstream", "sc")
	names["host"] = &name{usual: someHost}
	return names
}()

func addHeaders(names map[string]*name, headers map[string]*field, prefixes ...string) {
	for _, prefix := range prefixes {
		for header, f := range headers {
			names[prefix+header] = &name{usual: f}
		}
	}
}

// appendPlain adds a name in lower case and without punctuation, so that
// User-Agent, user_agent and userAgent are one.
func appendPlain(plain []byte, name string) []byte {
	for i := range len(name) {
		switch c := name[i]; {
		case isLetter(c):
			plain = append(plain, c|0x20)
		case isDigit(c):
			plain = append(plain, c)
		case c >= utf8.RuneSelf:
			if r, _ := utf8.DecodeRuneInString(name[i:]); r == 'µ' || r == 'μ' { // as in "duration (µs)"
				plain = append(plain, 'u')
			} else if unicode.IsLetter(r) {
				plain = utf8.AppendRune(plain, unicode.ToLower(r))
			}
		}
	}
	return plain
}

func plainName(name string) string { return string(appendPlain(nil, name)) }
