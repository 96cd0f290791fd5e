//! A client of an NTRIP caster. It asks in HTTP/1.0, which casters of both versions answer without chunks.

use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio::sync::mpsc::Sender;
use tokio::time::timeout;

use crate::error::{Error, Result};

const SILENCE: Duration = Duration::from_secs(10);
const RETRY: Duration = Duration::from_secs(2);

#[derive(Clone, Debug)]
pub struct Caster {
    place: String,
    mount: String,
    login: Option<String>,
}

impl Caster {
    /// `[USER[:PASSWORD]@]HOST[:PORT]/MOUNT`. A missing password comes from GLIDEPATH_NTRIP_PASSWORD.
    pub fn parse(text: &str) -> Option<Self> {
        let (login, rest) = text.rsplit_once('@').map_or((None, text), |(login, rest)| (Some(login), rest));
        let (place, mount) = rest.split_once('/').filter(|(place, mount)| !place.is_empty() && !mount.is_empty())?;
        let password = std::env::var("GLIDEPATH_NTRIP_PASSWORD").unwrap_or_default();
        let login = login.map(|login| if login.contains(':') { login.into() } else { format!("{login}:{password}") });
        let place = if place.contains(':') { place.into() } else { format!("{place}:2101") };
        rest.chars().all(|letter| letter.is_ascii_graphic()).then(|| Self { place, mount: mount.into(), login })
    }

    /// Reconnects for ever, unless the caster refuses before it has ever served.
    pub async fn run(self, bytes: Sender<Vec<u8>>) -> Result<()> {
        let (mut served, mut last) = (false, String::new());
        while !bytes.is_closed() {
            let problem = match self.listen(&bytes, &mut served).await {
                Ok(refusal) if !served => {
                    return Err(Error::at(format!("ntrip://{}/{}", self.place, self.mount), refusal));
                }
                Ok(refusal) => refusal.into(),
                Err(cause) => cause.to_string(),
            };
            if problem != last {
                tracing::warn!("ntrip://{}/{}: {problem}; trying again", self.place, self.mount);
            }
            last = problem;
            tokio::time::sleep(RETRY).await;
        }
        Ok(())
    }

    /// Ends with the caster's refusal, or with the link's failure.
    async fn listen(&self, bytes: &Sender<Vec<u8>>, served: &mut bool) -> std::io::Result<&'static str> {
        let mut stream = BufReader::new(timeout(SILENCE, TcpStream::connect(&self.place)).await??);
        let login = self
            .login
            .as_ref()
            .map(|login| format!("Authorization: Basic {}\r\n", BASE64_STANDARD.encode(login)))
            .unwrap_or_default();
        let request = format!(
            "GET /{} HTTP/1.0\r\nHost: {}\r\nUser-Agent: NTRIP glidepath\r\n{login}\r\n",
            self.mount, self.place
        );
        stream.write_all(request.as_bytes()).await?;
        let mut line = Vec::new();
        timeout(SILENCE, (&mut stream).take(200).read_until(b'\n', &mut line)).await??;
        match String::from_utf8_lossy(&line).split_whitespace().collect::<Vec<_>>()[..] {
            [] => return Err(std::io::ErrorKind::UnexpectedEof.into()),
            ["SOURCETABLE", ..] | [_, "404", ..] => return Ok("the caster has no such mount point; check its name"),
            [_, "401" | "403", ..] => return Ok("the caster refused the login; check the user and the password"),
            // Any headers that follow are skipped as garbage.
            [_, "200", ..] => *served = true,
            _ => return Ok("this is no NTRIP caster; check the host and the port"),
        }
        loop {
            let piece = timeout(SILENCE, stream.fill_buf()).await??.to_vec();
            stream.consume(piece.len());
            if piece.is_empty() || bytes.send(piece).await.is_err() {
                return Err(std::io::ErrorKind::UnexpectedEof.into());
            }
        }
    }
}
