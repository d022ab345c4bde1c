package server

import (
	"cmp"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

func isTrusted(addr netip.Addr, proxies []netip.Prefix) bool {
	return slices.ContainsFunc(proxies, func(network netip.Prefix) bool { return network.Contains(addr) })
}

func peerAddress(r *http.Request) netip.Addr {
	peer, _ := netip.ParseAddrPort(r.RemoteAddr)
	return peer.Addr().Unmap().WithZone("")
}

// clientAddress follows X-Forwarded-For back for as long as it leads through trusted proxies.
func clientAddress(r *http.Request, proxies []netip.Prefix) netip.Addr {
	client := peerAddress(r)
	for _, hop := range slices.Backward(strings.Split(strings.Join(r.Header.Values("X-Forwarded-For"), ","), ",")) {
		earlier, err := netip.ParseAddr(strings.TrimSpace(hop))
		if err != nil || !isTrusted(client, proxies) {
			break
		}
		client = earlier.Unmap()
	}
	return client
}

// publicBase returns the URL under which the client reached this server. Only a
// trusted proxy can change it, with Forwarded or X-Forwarded-* headers.
func publicBase(r *http.Request, proxies []netip.Prefix) string {
	base := url.URL{Scheme: "https", Host: r.Host}
	if !isTrusted(peerAddress(r), proxies) {
		return base.String()
	}
	if strings.EqualFold(cmp.Or(forwarded(r, "proto"), firstValue(r, "X-Forwarded-Proto")), "http") {
		base.Scheme = "http"
	}
	base.Host = cmp.Or(forwarded(r, "host"), firstValue(r, "X-Forwarded-Host"), r.Host)
	if port := firstValue(r, "X-Forwarded-Port"); port != "" {
		base.Host = net.JoinHostPort(base.Hostname(), port)
	}
	base.Host = strings.TrimSuffix(base.Host, map[string]string{"http": ":80", "https": ":443"}[base.Scheme])
	base.Path = strings.TrimSuffix(firstValue(r, "X-Forwarded-Prefix"), "/")
	return base.String()
}

// firstValue returns what the proxy nearest to the client has set.
func firstValue(r *http.Request, header string) string {
	first, _, _ := strings.Cut(r.Header.Get(header), ",")
	return strings.TrimSpace(first)
}

func forwarded(r *http.Request, parameter string) string {
	for pair := range strings.SplitSeq(firstValue(r, "Forwarded"), ";") {
		if name, value, _ := strings.Cut(strings.TrimSpace(pair), "="); strings.EqualFold(name, parameter) {
			return strings.Trim(value, `"`)
		}
	}
	return ""
}
