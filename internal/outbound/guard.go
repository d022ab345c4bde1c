package outbound

import (
	"fmt"
	"net"
	"net/netip"
	"slices"
	"syscall"
	"time"
)

// reserved lists the ranges, beyond those that netip knows, that do not lead to
// the public internet or that can wrap an address that does not.
var reserved = []netip.Prefix{
	netip.MustParsePrefix("0.0.0.0/8"),
	netip.MustParsePrefix("100.64.0.0/10"),
	netip.MustParsePrefix("192.0.0.0/24"),
	netip.MustParsePrefix("198.18.0.0/15"),
	netip.MustParsePrefix("240.0.0.0/4"),
	netip.MustParsePrefix("::/96"),
	netip.MustParsePrefix("64:ff9b:1::/48"),
	netip.MustParsePrefix("2001::/32"),
	netip.MustParsePrefix("2002::/16"),
	netip.MustParsePrefix("fec0::/10"),
}

// nat64 addresses end in the IPv4 address that they lead to.
var nat64 = netip.MustParsePrefix("64:ff9b::/96")

// Guard keeps addresses that users supply from reaching the operator's own network.
type Guard struct {
	// Networks may be dialled although they are not public.
	Networks []netip.Prefix
	// Sockets are single exceptions.
	Sockets []netip.AddrPort
}

// RefusedError reports an address that the guard does not let through.
type RefusedError struct{ Addr netip.Addr }

func (e *RefusedError) Error() string {
	return fmt.Sprintf("%s is not a public address; the operator can permit it with --allow-outbound", e.Addr)
}

// Check returns a *RefusedError unless target is public or allowed.
func (g Guard) Check(target netip.AddrPort) error {
	addr := target.Addr().Unmap().WithZone("")
	if nat64.Contains(addr) {
		addr = netip.AddrFrom4([4]byte(addr.AsSlice()[12:]))
	}
	holds := func(network netip.Prefix) bool { return network.Contains(addr) }
	public := addr.IsGlobalUnicast() && !addr.IsPrivate() && !slices.ContainsFunc(reserved, holds)
	if public || slices.ContainsFunc(g.Networks, holds) || slices.Contains(g.Sockets, netip.AddrPortFrom(addr, target.Port())) {
		return nil
	}
	return &RefusedError{addr}
}

// Dialer checks each address after name resolution, so neither DNS nor a
// redirect gets around the guard.
func (g Guard) Dialer() *net.Dialer {
	return &net.Dialer{
		Timeout: 30 * time.Second,
		Control: func(_, address string, _ syscall.RawConn) error {
			target, err := netip.ParseAddrPort(address)
			if err != nil {
				return err
			}
			return g.Check(target)
		},
	}
}
