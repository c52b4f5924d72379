// Makes sure that the real programs which the tests or the benchmark drive are there.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';

/** Debian package: a program in it, or absolute paths of which one shows that it is installed. */
const FOR_BOTH = {
  xvfb: 'Xvfb',
  wmaker: 'wmaker',
  xdotool: 'xdotool',
  openssl: 'openssl',
  'dbus-daemon': 'dbus-daemon',
  'dovecot-imapd': ['/usr/lib/dovecot/imap', '/usr/libexec/dovecot/imap'],
  'dovecot-pop3d': ['/usr/lib/dovecot/pop3', '/usr/libexec/dovecot/pop3'],
};
const PACKAGES = {
  test: {
    ...FOR_BOTH,
    'xfonts-base': ['/usr/share/fonts/X11/misc/12x13ja.pcf.gz', '/usr/share/fonts/misc/12x13ja.pcf.gz'],
    nmh: 'flist',
    notmuch: 'notmuch',
    fluxbox: 'fluxbox',
    openbox: 'openbox',
    procmail: 'procmail',
    dunst: 'dunst',
    'dbus-bin': 'dbus-send',
    'libnotify-bin': 'notify-send',
    'man-db': 'man',
    'desktop-file-utils': 'desktop-file-validate',
    git: 'git',
    mutt: 'mutt',
    neomutt: 'neomutt',
    fzf: 'fzf',
    isync: 'mbsync',
    tmux: 'tmux',
    procps: 'ps',
    gettext: 'msgfmt',
    fontconfig: 'fc-match',
    'fonts-dejavu-core': ['/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf'],
    'fonts-noto-color-emoji': ['/usr/share/fonts/truetype/noto/NotoColorEmoji.ttf'],
    'libsecret-tools': 'secret-tool',
    'gnome-keyring': 'gnome-keyring-daemon',
    'libglib2.0-bin': 'gio',
    'xdg-utils': 'xdg-mime',
    bsdutils: 'script',
    xauth: 'xauth',
    microsocks: 'microsocks',
  },
  package: {
    zsh: 'zsh',
    fish: 'fish',
    'bash-completion': ['/usr/share/bash-completion/bash_completion'],
  },
  desktops: {
    systemd: 'systemd-analyze',
    'claws-mail': 'claws-mail',
    icewm: 'icewm',
    pekwm: 'pekwm',
    'i3-wm': 'i3',
    i3blocks: 'i3blocks',
    trayer: 'trayer',
    polybar: 'polybar',
    sway: 'sway',
    waybar: 'waybar',
    grim: 'grim',
    'xfce4-panel': 'xfce4-panel',
    'dbus-x11': 'dbus-launch',
    'libgl1-mesa-dri': ['/usr/share/doc/libgl1-mesa-dri'],
    'x11-xserver-utils': 'xrdb',
    'plasma-workspace': 'startplasma-x11',
    'plasma-desktop': ['/usr/share/plasma/shells/org.kde.plasma.desktop'],
    'kwin-x11': 'kwin_x11',
    breeze: ['/usr/share/color-schemes/BreezeDark.colors'],
    'breeze-icon-theme': ['/usr/share/icons/breeze/index.theme'],
    'fonts-noto-core': ['/usr/share/fonts/truetype/noto/NotoSans-Regular.ttf'],
    'gnome-shell': 'gnome-shell',
    gjs: 'gjs',
    'gnome-shell-extension-appindicator': ['/usr/share/doc/gnome-shell-extension-appindicator'],
    'adwaita-icon-theme': ['/usr/share/icons/Adwaita/index.theme'],
    'fonts-cantarell': ['/usr/share/doc/fonts-cantarell'],
    'librsvg2-common': ['/usr/share/doc/librsvg2-common'],
    'gnome-online-accounts': ['/usr/libexec/goa-daemon'],
    'evolution-data-server': ['/usr/libexec/evolution-source-registry'],
  },
  laptop: { iproute2: ['/usr/bin/ip', '/bin/ip'], 'util-linux': 'unshare', mount: 'mount' },
  bench: { ...FOR_BOTH, mailcheck: 'mailcheck', mblaze: 'mlist' },
};

const folders = [...process.env.PATH.split(':'), '/usr/bin/mh'];
const isPresent = (sign) =>
  (Array.isArray(sign) ? sign : folders.map((folder) => join(folder, sign))).some((path) => existsSync(path));

function asRoot(...command) {
  const [program, ...args] = [...(process.getuid() === 0 ? [] : ['sudo']), ...command];
  if (spawnSync(program, args, { stdio: 'inherit' }).status === 0) return;
  console.error(`Failed: ${[program, ...args].join(' ')}`);
  process.exitCode = 1;
}

function install(packages) {
  const bringsDovecot =
    packages.some((name) => name.startsWith('dovecot')) && !existsSync('/usr/sbin/dovecot');
  const policy = '/usr/sbin/policy-rc.d';
  // Debian starts a server as it installs it, unless this script forbids that.
  const addsPolicy = bringsDovecot && !existsSync(policy);
  if (addsPolicy) asRoot('sh', '-c', `printf '#!/bin/sh\\nexit 101\\n' > ${policy} && chmod 755 ${policy}`);
  // Ctrl-C must stop apt, yet let the clean-up below happen.
  process.on('SIGINT', () => {});
  asRoot('apt-get', 'update', '-qq');
  const quietly = ['-y', '-qq', '--no-install-recommends'];
  asRoot('env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', 'install', ...quietly, ...packages);
  if (addsPolicy) asRoot('rm', policy);
  if (bringsDovecot && existsSync('/usr/sbin/dovecot')) {
    asRoot('update-rc.d', 'dovecot', 'disable');
    if (isPresent('systemctl')) asRoot('systemctl', 'disable', 'dovecot.service', 'dovecot.socket');
    else asRoot('rm', '-f', '/etc/systemd/system/multi-user.target.wants/dovecot.service');
  }
}

const missing = process.argv
  .slice(2)
  .flatMap((group) => Object.entries(PACKAGES[group]))
  .filter(([, sign]) => !isPresent(sign))
  .map(([name]) => name);

if (missing.length > 0 && existsSync('/etc/debian_version')) {
  console.error(`Installing with apt-get, as root: ${missing.join(' ')}`);
  install(missing);
} else if (missing.length > 0) {
  console.error(`Please install your system's counterparts of these Debian packages: ${missing.join(' ')}`);
  process.exitCode = 1;
}
