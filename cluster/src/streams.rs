//! Makes streams within the limits of a server and of an account, and says which limit was met.

use std::fmt;

use async_nats::jetstream::context::CreateStreamErrorKind;
use async_nats::jetstream::stream::{Config, StorageType};
use async_nats::jetstream::{self, Context, ErrorCode};
use serde_json::{Value, json};
use tokio::time::{Instant, sleep, timeout};

use crate::Cause;
use crate::link::{GLANCE, PATIENCE};

/// How many copies clustered servers keep of a replicated stream.
pub(crate) const REPLICAS: usize = 3;

/// What an account without a limit is taken to have.
const ASSUMED_MEMORY: i64 = 1 << 30;
const ASSUMED_DISK: i64 = 64 << 30;
/// The least `max_bytes` that is asked for.
const LEAST: i64 = 256 << 10;

const MORE_DISK: &str = "raise the server's max_file_store or the account's max_file";
const MORE_MEMORY: &str = "raise the server's max_memory_store or the account's max_mem";

/// A refusal that neither another try nor another node would get round.
#[derive(Debug)]
pub(crate) struct Refused(pub String);

impl fmt::Display for Refused {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for Refused {}

impl Refused {
    /// For lack of room in `storage`.
    pub fn no_room(storage: StorageType, error: &jetstream::Error) -> Self {
        let (place, advice) = match storage {
            StorageType::File => ("on its disk", MORE_DISK),
            StorageType::Memory => ("in its memory", MORE_MEMORY),
        };
        Self(format!("it has no room {place}: {error}; {advice}"))
    }
}

/// `text` for the user of a server that `--cluster slurm` has started.
pub(crate) fn with_advice_for_a_job(text: &str) -> String {
    let folder = std::env::temp_dir();
    let disk = format!(
        "its store is in {}, so set TMPDIR to a folder with more room",
        folder.display()
    );
    (text.replace(MORE_DISK, &disk))
        .replace(MORE_MEMORY, "run the job on a machine with more memory")
}

/// Whether `cause` is a timeout, or that nobody responds, leads or can hold a stream. It goes by the words, as the
/// client wraps each of these in a dozen types.
pub(crate) fn is_absence(cause: &Cause) -> bool {
    let text = cause.to_string().to_lowercase();
    [
        "timed out",
        "lease ran out",
        "does not answer",
        "no responders",
        "resource does not exist",
        "no stream found",
        "unavailable",
        "offline",
        "leader",
        "peers",
    ]
    .iter()
    .any(|words| text.contains(words))
}

pub(crate) fn is_lack_of_room(error: &jetstream::Error) -> bool {
    match error.kind() {
        ErrorCode::ACCOUNT_RESOURCES_EXCEEDED
        | ErrorCode::INSUFFICIENT_RESOURCES
        | ErrorCode::MEMORY_RESOURCES_EXCEEDED
        | ErrorCode::STORAGE_RESOURCES_EXCEEDED
        | ErrorCode::STREAM_MAX_STREAM_BYTES_EXCEEDED => true,
        // These have other causes too.
        ErrorCode::STREAM_STORE_FAILED | ErrorCode::CLUSTER_NO_PEERS => {
            let text = error.to_string();
            (["maximum bytes", "no space", "insufficient storage"].iter())
                .any(|words| text.contains(words))
        }
        _ => false,
    }
}

/// Whether the server is one of several, so that a stream can be away while the connection lasts.
pub(crate) fn is_clustered(stream: &Context) -> bool {
    stream.client().server_info().cluster.is_some()
}

pub(crate) fn replicated(config: &Config) -> Config {
    Config {
        num_replicas: REPLICAS,
        ..config.clone()
    }
}

/// Makes a stream. If the account wants a `max_bytes`, that is one in so many `parts` of what its streams have not
/// reserved, so that some is left for the next.
pub(crate) async fn create(stream: &Context, mut config: Config, parts: i64) -> Result<(), Cause> {
    loop {
        let Err(failure) = stream.create_stream(&config).await else {
            return Ok(());
        };
        let CreateStreamErrorKind::JetStream(error) = failure.kind() else {
            return Err(failure.into());
        };
        match error.kind() {
            ErrorCode::STREAM_MAX_BYTES_REQUIRED if config.max_bytes <= 0 => {
                let free =
                    account_limit(stream, &config).await? - reserved(stream, config.storage).await;
                config.max_bytes = (free / parts).max(LEAST);
            }
            _ if is_lack_of_room(&error) && config.max_bytes >= 2 * LEAST => config.max_bytes /= 2,
            // Clustered servers also say this while they regroup, so it is worth a few more tries.
            ErrorCode::INSUFFICIENT_RESOURCES if is_clustered(stream) => {
                return Err(Refused::no_room(config.storage, &error).0.into());
            }
            _ if is_lack_of_room(&error) => {
                return Err(Refused::no_room(config.storage, &error).into());
            }
            ErrorCode::MAXIMUM_STREAMS_LIMIT | ErrorCode::JETSTREAM_NOT_ENABLED_FOR_ACCOUNT => {
                return Err(Refused(error.to_string()).into());
            }
            _ => return Err(error.into()),
        }
    }
}

/// The same for a stream of one replica, when a server may have been lost. For minutes after that, version 2.9 would
/// still choose that server. So three replicas are asked for, and only their leader is kept.
pub(crate) async fn create_after_loss(
    stream: &Context,
    config: Config,
    parts: i64,
) -> Result<(), Cause> {
    // With no answer they are choosing a leader. Later versions know of the loss, and refuse.
    if let Ok(Err(_)) = timeout(PATIENCE / 2, create(stream, replicated(&config), parts)).await {
        return create(stream, config, parts).await;
    }
    let started = Instant::now();
    while started.elapsed() < 5 * PATIENCE {
        if let Ok(Ok(made)) = timeout(PATIENCE / 4, stream.get_stream(&config.name)).await
            && let info = made.cached_info()
            && (info.cluster.iter()).any(|cluster| cluster.leader.is_some())
        {
            let single = Config {
                num_replicas: 1,
                ..info.config.clone()
            };
            stream.update_stream(single).await?;
            return Ok(());
        }
        sleep(GLANCE).await;
    }
    Err("a new stream has no leader".into())
}

/// The `max_bytes` of the account's streams in `storage`. A server that is away would hold up the answer.
async fn reserved(stream: &Context, storage: StorageType) -> i64 {
    let list = timeout(PATIENCE / 4, stream.request("STREAM.LIST", &json!({}))).await;
    let list: Value = list.ok().and_then(Result::ok).unwrap_or_default();
    (list["streams"].as_array().into_iter().flatten())
        .filter(|info| info["config"]["storage"] == json!(storage))
        .filter_map(|info| info["config"]["max_bytes"].as_i64())
        .fold(0, |sum, bytes| bytes.max(0).saturating_add(sum))
}

/// It is read as plain JSON, since `query_account` fails on server 2.9.
async fn account_limit(stream: &Context, config: &Config) -> Result<i64, Cause> {
    let account: Value = stream.request("INFO", &()).await?;
    let (name, assumed) = match config.storage {
        StorageType::File => ("max_storage", ASSUMED_DISK),
        StorageType::Memory => ("max_memory", ASSUMED_MEMORY),
    };
    let tier = &account["tiers"][format!("R{}", config.num_replicas.max(1))];
    let limit = |of: &Value| of["limits"][name].as_i64().filter(|&limit| limit > 0);
    Ok(limit(tier).or(limit(&account)).unwrap_or(assumed))
}

#[cfg(test)]
mod tests {
    use async_nats::jetstream::context::{
        CreateStreamError, PublishError, PublishErrorKind, RequestError, RequestErrorKind,
    };

    use super::*;

    #[test]
    fn only_the_absence_of_servers_is_waited_out() {
        let answer = |code: u64, text: &str| -> Cause {
            let error = json!({"code": 503, "err_code": code, "description": text});
            serde_json::from_value::<jetstream::Error>(error)
                .unwrap()
                .into()
        };
        let absences: [Cause; 8] = [
            RequestError::new(RequestErrorKind::TimedOut).into(),
            RequestError::new(RequestErrorKind::NoResponders).into(),
            PublishError::new(PublishErrorKind::StreamNotFound).into(),
            CreateStreamError::new(CreateStreamErrorKind::TimedOut).into(),
            CreateStreamError::new(CreateStreamErrorKind::JetStreamUnavailable).into(),
            answer(10008, "JetStream system temporarily unavailable"),
            answer(10005, "no suitable peers for placement"),
            answer(10118, "stream is offline"),
        ];
        absences
            .iter()
            .for_each(|cause| assert!(is_absence(cause), "{cause}"));
        for cause in [
            answer(10023, "insufficient resources"),
            answer(10026, "maximum consumers limit reached"),
            answer(10065, "subjects overlap with an existing stream"),
        ] {
            assert!(!is_absence(&cause), "{cause}");
        }
    }
}
