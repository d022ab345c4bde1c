-- A wrk script. Its arguments are the Authorization header, an envelope with
-- {target} and {unique} in it, and a file with one target on each line.
local targets, body, run, sent = {}, nil, nil, 0

function init(args)
  wrk.method = "POST"
  wrk.headers["Content-Type"] = "text/xml; charset=utf-8"
  wrk.headers["Authorization"] = args[1]
  body, run = args[2], os.time() .. "-" .. os.clock()
  for line in io.lines(args[3]) do
    targets[#targets + 1] = line
  end
end

function request()
  sent = sent + 1
  local values = { target = targets[math.random(#targets)], unique = run .. "-" .. sent }
  return wrk.format(nil, nil, nil, (body:gsub("{(%a+)}", values)))
end

function done(summary, latency)
  local e = summary.errors
  print(string.format("result %f %f %f %d", summary.requests / summary.duration * 1e6,
    latency:percentile(50) / 1000, latency:percentile(99) / 1000, e.connect + e.read + e.write + e.status + e.timeout))
end
