package store

import (
	"context"
	"net"
	"time"
)

// silenceLimit is how long a database host may give no sign of life. Left to
// itself, TCP waits a quarter of an hour for one that has lost its power or network.
const silenceLimit = 15 * time.Second

type dialer struct{ net.Dialer }

var watchfulDialer = &dialer{net.Dialer{
	Timeout:         silenceLimit,
	KeepAliveConfig: net.KeepAliveConfig{Enable: true, Idle: silenceLimit / 3, Interval: silenceLimit / 3, Count: 2},
	Control:         limitRetransmission,
}}

// DialTimeout implements pq.Dialer.
func (d *dialer) DialTimeout(network, address string, timeout time.Duration) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	return d.DialContext(ctx, network, address)
}
