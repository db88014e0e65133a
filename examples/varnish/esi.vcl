# Varnish before `prefetchlab origin --dynamic news`. See docs/beyond-prefetching.md.
vcl 4.1;

backend origin { .host = "127.0.0.1:8000"; }

sub vcl_recv {
    set req.http.Surrogate-Capability = {"varnish="Surrogate/1.0 ESI/1.0""};
    # A cookie need not bypass the cache: the origin marks what is personal as private.
    if (req.method == "GET" || req.method == "HEAD") {
        return (hash);
    }
}

sub vcl_backend_response {
    set beresp.grace = 0s;
    if (beresp.http.Surrogate-Control ~ "ESI/1.0") {
        set beresp.do_esi = true;
    }
}

sub vcl_deliver {
    # Varnish would give the page its template's lifetime, whatever its fragments are.
    if (resp.http.Surrogate-Control) {
        unset resp.http.Surrogate-Control;
        set resp.http.Cache-Control = "no-store";
    }
}
