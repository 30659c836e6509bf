# Starts a run that waits in its live view until this shell ends, and sets PORT and TOKEN.
agewright run builtin:emas.xml --no-output --watch --paused 2> watch.log &
trap "kill $!" EXIT
for _ in $(seq 600); do grep -qs 'token=' watch.log && break || sleep 0.1; done
PORT=$(sed -n 's|.*127.0.0.1:\([0-9]*\)/.*|\1|p' watch.log)
TOKEN=$(sed -n 's|.*token=||p' watch.log)
