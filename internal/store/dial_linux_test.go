package store

import (
	"net"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/souk-project/souk/internal/testenv"
)

func TestAConnectionToPostgresGivesUpOnASilentHost(t *testing.T) {
	t.Parallel()
	listener := testenv.Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))(t)
	defer listener.Close()
	conn := testenv.Must(watchfulDialer.DialContext(t.Context(), "tcp", listener.Addr().String()))(t)
	defer conn.Close()
	var got []int
	testenv.Check(t, testenv.Must(conn.(*net.TCPConn).SyscallConn())(t).Control(func(fd uintptr) {
		for _, option := range []int{unix.TCP_USER_TIMEOUT, unix.TCP_KEEPIDLE, unix.TCP_KEEPINTVL, unix.TCP_KEEPCNT} {
			got = append(got, testenv.Must(unix.GetsockoptInt(int(fd), unix.IPPROTO_TCP, option))(t))
		}
	}))
	testenv.Equal(t, "the socket's time limits", got, []int{15_000, 5, 5, 2})
}
