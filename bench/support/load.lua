-- For wrk: posts its argument as JSON, if it has one, and prints the totals as JSON.
function init(args)
  if args[1] then
    wrk.method = "POST"
    wrk.body = args[1]
    wrk.headers["Content-Type"] = "application/json"
  end
end

function done(summary, latency)
  local errors = summary.errors
  local failures = errors.connect + errors.read + errors.write + errors.timeout
  print(string.format('{"requests":%d,"microseconds":%d,"p99":%d,"failures":%d,"refusals":%d}',
    summary.requests, summary.duration, latency:percentile(99), failures, errors.status))
end
