// Package mirror serves shared/data/upstream on the loopback address, laid out as
// the public host lays it out, so that tests of downloading reach no other host.
package mirror

import (
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"testing"

	"github.com/littoral-go/littoral/internal/testkit/shareddata"
)

// Variable is the one that names a mirror to `littoral data` and to notebooks.
const Variable = "LITTORAL_DATA_FROM"

// Handler serves each original under the path that shared/data/SOURCES.md gives it.
func Handler(tb testing.TB) http.Handler {
	tb.Helper()
	const corals, fish = "/elahi/cupCorals/4150f7875ba283e9159a032c620a5b093e55ba97/data/", "/nschiett/fishgrowbot/bf80cbd8d3bea8199d62143daba0882184c1f425/data/"
	folder, mux := shareddata.Path(tb, "upstream"), http.NewServeMux()
	for name, prefix := range map[string]string{"bael_ipmData.csv": corals, "bael_survivalData.csv": corals, "coral_reef_fishes_data.csv": fish} {
		mux.HandleFunc("GET "+prefix+name, func(w http.ResponseWriter, r *http.Request) { http.ServeFile(w, r, filepath.Join(folder, name)) })
	}
	return mux
}

// Start returns the address of a mirror that lasts as long as the test.
func Start(tb testing.TB) string {
	tb.Helper()
	server := httptest.NewServer(Handler(tb))
	tb.Cleanup(server.Close)
	return server.URL
}
